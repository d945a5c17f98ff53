package git

import "context"

// Sizes returns the size of each object that exists.
func (r *Repo) Sizes(ctx context.Context, ids []ID) (map[ID]int64, error) {
	sizes := make(map[ID]int64, len(ids))
	return sizes, r.describe(ctx, ids, func(object Object) { sizes[object.ID] = object.Size })
}
