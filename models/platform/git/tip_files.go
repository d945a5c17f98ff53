package git

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// EachFileAtTips reads each file under limit bytes at the tip of a branch or tag, if wanted accepts its path.
// Content that several files share is considered once, under the first of their paths.
func (r *Repo) EachFileAtTips(ctx context.Context, limit int, wanted func(path string) bool, each func(content string) error) error {
	const batchSize = 10_000
	var ids []ID
	list := r.command("rev-list", "--objects", "--no-walk", "--branches", "--tags", "--filter=object:type=blob").amongDeletions().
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
