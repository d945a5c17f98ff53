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

	"forge/models/events"
)

// RemoveIssueMail handles events.TextDeleted. It removes the folder's files that may quote a deleted text:
// the mails about its issue, and the digests that link to it, from the time when the text was shown.
func (m *Mailer) RemoveIssueMail(_ context.Context, job *events.Job) error {
	picked, err := events.PayloadOf[events.IssueMail](job.Event)
	if err != nil {
		return err
	}
	since := picked.Since.Add(-time.Second) // a file's time may be rounded down
	return m.removeFiles(func(path string, written time.Time) (bool, error) {
		if written.Before(since) || written.After(picked.Until) {
			return false, nil
		}
		content, err := os.ReadFile(path)
		return mentionsIssue(content, job.IssueID, picked.Numbers), err
	})
}

// removeFiles removes the folder's mails that unwanted picks. One that is gone already is no error.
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
