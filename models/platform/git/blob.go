package git

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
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
		return ErrStop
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

// EachSmallBlob calls each with the content of every blob on disk whose size in bytes is in the range [least, most].
func (r *Repo) EachSmallBlob(ctx context.Context, least, most int, each func(content string) error) error {
	const batch = 10_000
	var ids []ID
	list := r.command("cat-file", "--batch-all-objects", "--batch-check", "--unordered", "--buffer")
	err := list.eachField(ctx, '\n', func(line string) error {
		var id, kind string
		var size int
		if _, err := fmt.Sscan(line, &id, &kind, &size); err != nil || kind != "blob" || size < least || size > most {
			return err
		}
		ids = append(ids, ID(id))
		if len(ids) < batch {
			return nil
		}
		defer func() { ids = ids[:0] }()
		return r.command("cat-file").eachBlob(ctx, ids, each)
	})
	if err != nil || len(ids) == 0 {
		return err
	}
	return r.command("cat-file").eachBlob(ctx, ids, each)
}

// eachBlob runs a cat-file command in batch mode, and calls each with the content of every blob, in order.
func (c *command) eachBlob(ctx context.Context, ids []ID, each func(string) error) error {
	return c.flag("--batch=%(objectsize)", "--buffer").stream(ctx, strings.NewReader(lines(ids)), func(out *bufio.Reader) error {
		for range ids {
			var size int
			if _, err := fmt.Fscanln(out, &size); err != nil {
				return err
			}
			content := make([]byte, size+len("\n"))
			if _, err := io.ReadFull(out, content); err != nil {
				return err
			}
			if err := each(string(content[:size])); err != nil {
				return err
			}
		}
		return nil
	})
}

// SmallBlobs reads each blob under limit bytes that the range's commits add. The callback must not use the repository.
func (r *Repo) SmallBlobs(ctx context.Context, span Range, limit int, each func(content string)) error {
	list := r.command("rev-list", "--objects", "--no-object-names", "--filter-provided-objects", "--filter=object:type=blob").
		option("--filter", "blob:limit="+strconv.Itoa(limit)).inRange(span)
	return list.eachField(ctx, '\n', func(id string) error {
		content, _, err := r.Blob(ctx, ID(id), limit)
		each(string(content))
		return err
	})
}

// EachFileAtTips reads each file under limit bytes at the tip of a branch or tag, if wanted(path) is true.
// Content that several files share is considered once, under the first of their paths.
func (r *Repo) EachFileAtTips(ctx context.Context, limit int, wanted func(path string) bool, each func(content string) error) error {
	const batchSize = 10_000
	var ids []ID
	list := r.command("rev-list", "--objects", "--no-walk", "--branches", "--tags", "--filter=object:type=blob").skipBrokenRefs().
		option("--filter", "blob:limit="+strconv.Itoa(limit))
	err := list.eachField(ctx, '\n', func(line string) error {
		if id, path, _ := strings.Cut(line, " "); wanted(path) {
			ids = append(ids, ID(strings.Clone(id)))
		}
		return nil
	})
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(ids, batchSize) {
		if err := r.command("cat-file").eachBlob(ctx, batch, each); err != nil {
			return err
		}
	}
	return nil
}
