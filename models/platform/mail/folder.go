package mail

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime/quotedprintable"
	netmail "net/mail"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

// RemoveIssueMail deletes an issue's mail files written in the period [since, until]. It also deletes the digests of that
// period that link to any of the given issue numbers.
func (m *Mailer) RemoveIssueMail(issueID int64, numbers []int64, since, until time.Time) error {
	since = since.Add(-time.Second) // a file's time may be rounded down
	return m.removeFiles(func(path string, written time.Time) (bool, error) {
		if written.Before(since) || written.After(until) {
			return false, nil
		}
		content, err := os.ReadFile(path)
		return mentionsIssue(content, issueID, numbers), err
	})
}

// removeFiles deletes the mail files that the callback selects. A file that is already gone is not an error.
func (m *Mailer) removeFiles(unwanted func(path string, written time.Time) (bool, error)) error {
	files, err := os.ReadDir(m.config.Folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, file := range files {
		info, gone := file.Info()
		if gone != nil || filepath.Ext(file.Name()) != ".eml" {
			continue
		}
		path := filepath.Join(m.config.Folder, file.Name())
		remove, failure := unwanted(path, info.ModTime())
		if remove {
			failure = os.Remove(path)
		}
		if !errors.Is(failure, fs.ErrNotExist) {
			err = errors.Join(err, failure)
		}
	}
	return err
}

func mentionsIssue(content []byte, issueID int64, numbers []int64) bool {
	message, err := netmail.ReadMessage(bytes.NewReader(content))
	if err != nil {
		return false
	}
	if message.Header.Get("X-Forge-Reason") != "digest" {
		return strings.Contains(message.Header.Get("Message-ID")+message.Header.Get("References"), fmt.Sprintf("<issue-%d@", issueID))
	}
	body, _ := io.ReadAll(quotedprintable.NewReader(message.Body)) // the plain part comes first, and is all that is needed
	return slices.ContainsFunc(numbers, func(number int64) bool {
		return regexp.MustCompile(`/(issues|pull)/` + strconv.FormatInt(number, 10) + `\b`).Match(body)
	})
}
