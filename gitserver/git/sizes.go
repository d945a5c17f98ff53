package git

import (
	"context"
	"slices"
)

// Sizes returns the size of each object, in a few requests to one process.
func (r *Repo) Sizes(ctx context.Context, ids []ID) (map[ID]int64, error) {
	sizes := make(map[ID]int64, len(ids))
	for batch := range slices.Chunk(ids, commitsPerRequest) {
		names := make([]string, len(batch))
		for i, id := range batch {
			names[i] = string(id)
		}
		err := r.withReader(ctx, func(c *reader) error {
			err := c.ask("info", names...)
			for i := 0; i < len(names) && err == nil; i++ {
				var object Object
				if object, err = c.header(names[i]); err == nil {
					c.unread--
					sizes[object.ID] = object.Size
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return sizes, nil
}
