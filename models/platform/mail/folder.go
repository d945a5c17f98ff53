package mail

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	gomail "github.com/wneessen/go-mail"

	"forge/models/platform/secrets"
)

const keepFilesFor = 30 * 24 * time.Hour

// Prune deletes old mail files, which an installation writes when it has no SMTP server.
func (m *Mailer) Prune(context.Context) error {
	return m.removeFiles(func(_ string, written time.Time) (bool, error) { return time.Since(written) > keepFilesFor, nil })
}

// writeFile saves a mail in the folder. The name comes from its date and id, so files sort by time and a retry overwrites its file.
func writeFile(folder string, message Message, msg *gomail.Msg) error {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, ".new-")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = msg.WriteTo(draft)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	name := fmt.Sprintf("%s-%.6x.eml", message.Date.UTC().Format("20060102-150405.000"), secrets.Hash(message.ID+message.To))
	return os.Rename(draft.Name(), filepath.Join(folder, name))
}
