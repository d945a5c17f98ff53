package git

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
)

// EachSmallBlob calls each with the content of every blob on disk whose size is between least and most, inclusive.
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
