package git

import (
	"context"
	"path/filepath"
)

// TakeTurn waits for the repository's exclusive lock of that name. The lock applies across nodes, and is released if its holder dies.
func (r *Repo) TakeTurn(ctx context.Context, name literal) (release func(), err error) {
	turn, err := awaitLock(ctx, r.turnPath(name))
	return turn.release, err
}

func (r *Repo) turnPath(name literal) string { return filepath.Join(r.dir, string(name)+".turn") }
