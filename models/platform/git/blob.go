package git

import (
	"bufio"
	"context"
	"io"
)

// sharedBlobBytes is the largest blob that a shared reader is asked for, since it would hold all of it in memory.
const sharedBlobBytes = 2 << 20

// Blob returns the first limit bytes of a blob, and the size of all of it.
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

// CopyBlob sends a blob of any size to w, which may be slow: it has a process of its own.
func (r *Repo) CopyBlob(ctx context.Context, id ID, w io.Writer) error {
	return r.catBlob(id).copyTo(ctx, w)
}

// catBlob streams, which git does only for a blob above its threshold.
func (r *Repo) catBlob(id ID) *command {
	return r.command("cat-file", "blob").set("core.bigFileThreshold", "1m").operand(string(id))
}
