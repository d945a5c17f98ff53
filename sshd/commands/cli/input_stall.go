package cli

import (
	"io"
	"time"

	"forge/models"
)

// impatientReader gives up on input that stalls. An SSH channel has no deadlines,
// so the read that it leaves behind has a buffer of its own, and ends with the session.
type impatientReader struct {
	source   io.Reader
	patience time.Duration
	buffer   [32 * models.KiB]byte
	stalled  error
}

func (r *impatientReader) Read(p []byte) (int, error) {
	if r.stalled != nil {
		return 0, r.stalled
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.source.Read(r.buffer[:min(len(p), len(r.buffer))])
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, r.buffer[:n]), err
	case <-time.After(r.patience):
		r.stalled = models.Invalid("Nothing came on standard input for %s, which is the limit. Put it in a file first, and add \"< FILE\".", r.patience)
		return 0, r.stalled
	}
}
