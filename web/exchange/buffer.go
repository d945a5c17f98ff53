package exchange

import (
	"bytes"

	"github.com/a-h/templ"

	"forge/models"
)

// maxPooledBytes keeps one large answer from leaving its memory in the pool.
const maxPooledBytes = 512 * models.KiB

// Buffer returns an empty buffer for an answer. Hand it to Release afterwards.
func Buffer() *bytes.Buffer { return templ.GetBuffer() }

// Release keeps a buffer for the next answer, unless it has grown large.
func Release(buffer *bytes.Buffer) {
	if buffer.Cap() <= maxPooledBytes {
		templ.ReleaseBuffer(buffer)
	}
}
