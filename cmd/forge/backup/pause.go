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

// pauseFile returns the path of the file that pauses mail and webhooks after a restore, in a folder that all nodes share.
// It is a file rather than a row, so that it is in place before the restored rows commit, whatever their schema.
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

// ResumeSending ends the pause of mail and webhooks, also on running servers, and reports whether there was a pause.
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
