package hooks

import (
	"errors"
	"io"
	"sync/atomic"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/repos"
)

// clientInput notes whether the client has sent anything.
type clientInput struct {
	io.Reader

	spoke atomic.Bool
}

func (c *clientInput) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if n > 0 {
		c.spoke.Store(true)
	}
	return n, err
}

// explainSHA256 takes the result of a push. Where the repository has commits already,
// a client with a SHA-256 repository hangs up without a word, and only SSH can still reach the person.
func explainSHA256(err error, input *clientInput) error {
	if errors.Is(err, git.ErrSHA256) {
		return models.Forbidden(repos.SHA256Refusal)
	}
	if exit, ok := errors.AsType[*git.ExitError](err); ok && !input.spoke.Load() {
		exit.Stderr += "\nIf git complains of the hash algorithm: " + repos.SHA256Refusal
	}
	return err
}
