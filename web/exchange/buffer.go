package exchange

import (
	"bytes"

	"github.com/a-h/templ"

	"forge/models"
)

// maxPooledBytes is the capacity of the largest buffer that goes back to the pool, so that one large response does not pin its memory.
const maxPooledBytes = 512 * models.KiB

// Buffer returns an empty buffer for a response. Pass it to Release afterwards.
func Buffer() *bytes.Buffer { return templ.GetBuffer() }

// Release returns a buffer to the pool, unless it has grown too large.
func Release(buffer *bytes.Buffer) {
	if buffer.Cap() <= maxPooledBytes {
		templ.ReleaseBuffer(buffer)
	}
}
