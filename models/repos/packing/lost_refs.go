package packing

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/gitserver/git"
	"forge/models"
)

// A push writes each ref to a file of its own. If that file is lost, nothing on disk shows it, so the rows of pushes are
// the record of those refs. Pruning compares the two, packs the refs, and marks the pushes as checked.

// lastMove is the latest push to a branch or tag.
type lastMove struct {
	update git.Update
	pushID int64
}

// uncheckedPushes is what the unchecked pushes to one repository say of its refs.
type uncheckedPushes struct {
	ids   []int64             // of those that are over
	moves map[string]lastMove // by ref; without those that are deleted or being pushed
}

// LostRefs returns the branches and tags that have lost their last push, each with the value that it should have.
func LostRefs(ctx context.Context, db bun.IDB, store *git.Store, repoID int64) ([]git.Ref, error) {
	lost, _, err := findLostRefs(ctx, db, store, repoID)
	return lost, err
}

// findLostRefs also returns the ids of the pushes that it compared.
func findLostRefs(ctx context.Context, db bun.IDB, store *git.Store, repoID int64) (lost []git.Ref, pushIDs []int64, err error) {
	before, err := readUnchecked(ctx, db, repoID)
	if err != nil || len(before.moves) == 0 {
		return nil, before.ids, err
	}
	updates := models.Each(slices.Sorted(maps.Keys(before.moves)), func(ref string) git.Update { return before.moves[ref].update })
	undone, err := store.Repo(repoID).Undone(ctx, updates)
	if err != nil || len(undone) == 0 {
		return nil, before.ids, err
	}
	// A push has its row before it moves a ref, so a second read finds any that came in between.
	after, err := readUnchecked(ctx, db, repoID)
	for _, update := range undone {
		if after.moves[update.Ref] == before.moves[update.Ref] {
			lost = append(lost, git.Ref{Name: update.Ref, ID: update.New})
		}
	}
	return lost, before.ids, err
}

// readUnchecked also reads the checked pushes that follow an unchecked one, since they may have moved its refs again.
func readUnchecked(ctx context.Context, db bun.IDB, repoID int64) (found uncheckedPushes, err error) {
	var pushes []struct {
		ID            int64
		Open, Checked bool
		Updates       []byte
	}
	err = db.NewRaw(`SELECT id, state = 'received' AS open, checked, CASE state WHEN 'received' THEN requested ELSE moved END AS updates
		FROM pushes WHERE repo_id = ?0 AND id >= (SELECT min(id) FROM pushes WHERE repo_id = ?0 AND NOT checked) ORDER BY id`, repoID).
		Scan(ctx, &pushes)
	if err != nil {
		return found, err
	}
	found.moves = map[string]lastMove{}
	for _, push := range pushes {
		updates, err := git.ParseUpdates(push.Updates)
		if err != nil {
			return found, err
		}
		due := !push.Open && !push.Checked
		if due {
			found.ids = append(found.ids, push.ID)
		}
		for _, update := range updates {
			delete(found.moves, update.Ref)
			if due && update.New != git.NoID && isBranchOrTag(update.Ref) {
				found.moves[update.Ref] = lastMove{update, push.ID}
			}
		}
	}
	return found, nil
}

func isBranchOrTag(ref string) bool {
	return strings.HasPrefix(ref, git.BranchPrefix) || strings.HasPrefix(ref, git.TagPrefix)
}

// checkPushes packs the refs, and returns the commits of the lost ones. While there are any, the pushes stay unchecked.
func (s *Service) checkPushes(ctx context.Context, repoID int64) ([]git.ID, error) {
	lost, pushIDs, err := findLostRefs(ctx, s.p.DB, s.p.Git, repoID)
	if err != nil {
		return nil, err
	}
	if err := s.p.Git.Repo(repoID).PackRefs(ctx); err != nil {
		return nil, err
	}
	if len(lost) > 0 {
		return models.Each(lost, func(ref git.Ref) git.ID { return ref.ID }), nil
	}
	_, err = s.p.DB.ExecContext(ctx, `UPDATE pushes SET checked = true WHERE id = ANY (?)`, pgdialect.Array(pushIDs))
	return nil, err
}

// SkipPushChecks is for code that is about to move branches or tags without a push. Its moves would otherwise pass for losses.
func SkipPushChecks(ctx context.Context, db bun.IDB, repoID int64) error {
	_, err := db.ExecContext(ctx, `UPDATE pushes SET checked = true WHERE repo_id = ? AND NOT checked`, repoID)
	return err
}
