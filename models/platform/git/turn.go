package git

import (
	"context"
	"path/filepath"
)

// TakeTurn waits until nobody else, on any node, has the repository's turn of that name. A holder that dies gives it up.
func (r *Repo) TakeTurn(ctx context.Context, name literal) (release func(), err error) {
	turn, err := awaitLock(ctx, r.turnPath(name))
	return turn.release, err
}

func (r *Repo) turnPath(name literal) string { return filepath.Join(r.dir, string(name)+".turn") }
