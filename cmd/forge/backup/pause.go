package backup

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"forge/models/platform/git"
)

// PausedText tells the operator of a restored installation why it sends nothing, and what to do.
const PausedText = `Mail and webhooks are paused, in case this restored copy is a rehearsal. ` +
	`If it replaces the original, run "forge admin resume-sending".`

// pauseFile exists while a restored installation must not send anything. It is a file rather than a row, so that it is in place before
// the restored rows commit, whatever their schema. All nodes share this folder.
func (i Installation) pauseFile() string { return filepath.Join(i.Git.Dir(), "sending.paused") }

func (i Installation) pauseSending() error {
	return os.WriteFile(i.pauseFile(), []byte(PausedText+"\n"), 0o600)
}

// SendingPausedAt returns when a restore paused mail and webhooks, or the zero time if they are not paused.
func (i Installation) SendingPausedAt() time.Time {
	info, err := os.Stat(i.pauseFile())
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

// ResumeSending lets running and later servers send mail and webhooks, and reports whether they were paused.
func (i Installation) ResumeSending() (wasPaused bool, err error) {
	err = os.Remove(i.pauseFile())
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return true, git.Flush(i.Git.Dir())
}
