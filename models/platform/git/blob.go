package git

import (
	"bufio"
	"context"
	"io"
)

// sharedBlobBytes is the largest blob to read through a pooled reader, whose git process loads the whole blob into memory.
const sharedBlobBytes = 2 << 20

// Blob returns the first limit bytes of a blob, and its total size.
func (r *Repo) Blob(ctx context.Context, id ID, limit int) (start []byte, size int64, err error) {
	object, err := r.Stat(ctx, string(id))
	if err != nil {
		return nil, 0, err
	}
	if object.Type != "blob" {
		return nil, 0, ErrNoObject
	}
	start = make([]byte, min(object.Size, int64(limit)))
	if object.Size <= sharedBlobBytes {
		return start, object.Size, r.Read(ctx, string(id), func(_ Object, body io.Reader) error {
			_, err := io.ReadFull(body, start)
			return err
		})
	}
	return start, object.Size, r.catBlob(id).stream(ctx, nil, func(out *bufio.Reader) error {
		if _, err := io.ReadFull(out, start); err != nil {
			return err
		}
		return ErrEnough
	})
}

// CopyBlob writes a blob of any size to w. It starts its own process, so a slow w does not block a pooled reader.
func (r *Repo) CopyBlob(ctx context.Context, id ID, w io.Writer) error {
	return r.catBlob(id).copyTo(ctx, w)
}

// catBlob lowers bigFileThreshold, because git streams only blobs above it and loads smaller ones into memory.
func (r *Repo) catBlob(id ID) *command {
	return r.command("cat-file", "blob").set("core.bigFileThreshold", "1m").operand(string(id))
}
