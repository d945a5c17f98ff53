package packing

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/collect"
	"forge/models/platform/git"
)

// A push writes each ref to its own loose file. If that file is lost, the ref disappears or reverts to its packed value, and
// only the push's row in the database reveals the loss. So before deleting anything, pruning compares those rows with the refs,
// packs the refs, and marks the rows as checked.

// LostPushes returns the branch and tag values that a push set and that have since disappeared, with no later push to explain it.
func LostPushes(ctx context.Context, db bun.IDB, store *git.Store, repoID int64) ([]git.Ref, error) {
	lost, _, err := findLostPushes(ctx, db, store.Repo(repoID), repoID)
	return lost, err
}

// findLostPushes is like LostPushes, but also returns the ids of the pushes that it compared.
func findLostPushes(ctx context.Context, db bun.IDB, folder *git.Repo, repoID int64) (lost []git.Ref, pushIDs []int64, err error) {
	before, err := readPushLog(ctx, db, repoID)
	if err != nil {
		return nil, nil, err
	}
	behind, err := refsBehind(ctx, folder, before)
	if err != nil {
		return nil, nil, err
	}
	dropped, err := unreachableButStored(ctx, folder, before.overwrittenValues)
	if err != nil || len(behind)+len(dropped) == 0 {
		return nil, before.finished, err
	}
	// Read the log again to rule out concurrent pushes. A push writes its row before it moves a ref, so this read finds it.
	after, err := readPushLog(ctx, db, repoID)
	for _, value := range slices.Concat(behind, dropped) {
		if after.current[value.Name] == value || after.overwrittenValues[value.ID] == value {
			lost = append(lost, value.Ref)
		}
	}
	slices.SortFunc(lost, func(a, b git.Ref) int { return strings.Compare(a.Name, b.Name) })
	return lost, before.finished, err
}

// refsBehind returns the pushed values that refs should have now but do not.
func refsBehind(ctx context.Context, folder *git.Repo, log pushLog) (behind []pushedValue, err error) {
	updates := collect.Map(slices.Collect(maps.Keys(log.current)), func(name string) git.Update { return git.Update{Ref: name} })
	values, err := folder.RefValues(ctx, updates)
	if err != nil {
		return nil, err
	}
	for name, value := range log.current {
		actual := git.Ref{Name: name, ID: values[name]}
		if actual != value.Ref && (log.movedFrom[actual] || !isAhead(ctx, folder, actual, value.ID)) {
			behind = append(behind, value)
		}
	}
	return behind, ctx.Err()
}

// isAhead reports whether the ref is a branch whose history contains the commit. A branch can be ahead of its last recorded
// push in a backup that was taken while an import was syncing the repository.
func isAhead(ctx context.Context, folder *git.Repo, ref git.Ref, commit git.ID) bool {
	if !strings.HasPrefix(ref.Name, git.BranchPrefix) {
		return false
	}
	contained, _ := folder.Contains(ctx, ref.ID, commit) // git fails if the commit is missing, and then it is certainly lost
	return contained
}

// unreachableButStored returns the pushed values whose objects are on disk, but are not reachable from any visible ref. It skips
// objects that are missing from disk, since they cannot be recovered.
func unreachableButStored(ctx context.Context, folder *git.Repo, values map[git.ID]pushedValue) (found []pushedValue, err error) {
	ids := slices.Collect(maps.Keys(values))
	reached, err := folder.FilterReachable(ctx, ids, git.NoWalkLimit)
	if err != nil {
		return nil, err
	}
	gone, err := folder.MissingObjects(ctx, ids)
	for id, value := range values {
		if !reached[id] && !slices.Contains(gone, id) {
			found = append(found, value)
		}
	}
	return found, err
}

// checkAndPackRefs packs the refs and returns the commits of lost pushes. It marks the pushes as checked only if none is lost.
func (s *Service) checkAndPackRefs(ctx context.Context, repoID int64) ([]git.ID, error) {
	folder := s.p.Git.Repo(repoID)
	lost, pushIDs, err := findLostPushes(ctx, s.p.DB, folder, repoID)
	if err != nil {
		return nil, err
	}
	if err := folder.PackRefs(ctx); err != nil {
		return nil, err
	}
	if len(lost) > 0 {
		return collect.Map(lost, func(ref git.Ref) git.ID { return ref.ID }), nil
	}
	_, err = s.p.DB.ExecContext(ctx, `UPDATE pushes SET checked = true WHERE id = ANY (?)`, pgdialect.Array(pushIDs))
	return nil, err
}

// RecordMoves must be called before moving branches or tags without a push, or the move would look like a lost push. It records
// an update only if the ref was last set by a push that pruning has not checked yet.
func RecordMoves(ctx context.Context, db bun.IDB, repoID int64, updates []git.Update) error {
	log, err := readPushLog(ctx, db, repoID)
	updates = slices.DeleteFunc(slices.Clone(updates), func(update git.Update) bool { return log.current[update.Ref].ID == "" })
	if err != nil || len(updates) == 0 {
		return err
	}
	_, err = db.NewRaw(`INSERT INTO pushes (repo_id, writer, state, default_branch, requested, moved, settled_at, checked)
		VALUES (?, '', 'settled', '', '', ?, now(), true)`, repoID, git.FormatUpdates(updates)).Exec(ctx)
	return err
}

// pushedValue is the value that one push gave a branch or tag.
type pushedValue struct {
	git.Ref

	pushID int64
}

// pushLog is the expected state of one repository's branches and tags, according to its unchecked pushes.
type pushLog struct {
	finished          []int64                // the ids of the unchecked pushes that have finished
	current           map[string]pushedValue // each ref's expected value, unless it was deleted or is being pushed
	overwrittenValues map[git.ID]pushedValue // values that the ref's next push did not start from, and that were not pushed again

	movedFrom map[git.Ref]bool // every value that some push started from
}

type pushRow struct {
	ID                int64
	UnderWay, Checked bool
	Updates           []byte
}

// readPushLog reads the unchecked pushes, and any checked ones after them, which may have moved the same refs again.
func readPushLog(ctx context.Context, db bun.IDB, repoID int64) (pushLog, error) {
	var rows []pushRow
	err := db.NewRaw(`SELECT id, state = 'received' AS under_way, checked, CASE state WHEN 'received' THEN requested ELSE moved END AS updates
		FROM pushes WHERE repo_id = ?0 AND id >= (SELECT min(id) FROM pushes WHERE repo_id = ?0 AND NOT checked) ORDER BY id`, repoID).
		Scan(ctx, &rows)
	if err != nil {
		return pushLog{}, err
	}
	// Concurrent pushes may be recorded in a different order than they moved their refs, so collect the old values of all pushes first.
	updates, movedFrom := make([][]git.Update, len(rows)), map[git.Ref]bool{}
	for i, row := range rows {
		if updates[i], err = git.ParseUpdates(row.Updates); err != nil {
			return pushLog{}, err
		}
		for _, update := range updates[i] {
			movedFrom[git.Ref{Name: update.Ref, ID: update.Old}] = true
		}
	}
	log := pushLog{current: map[string]pushedValue{}, overwrittenValues: map[git.ID]pushedValue{}, movedFrom: movedFrom}
	for i, row := range rows {
		log.add(row, updates[i])
	}
	return log, nil
}

func (log *pushLog) add(row pushRow, updates []git.Update) {
	due := !row.UnderWay && !row.Checked
	if due {
		log.finished = append(log.finished, row.ID)
	}
	for _, update := range updates {
		if previous, known := log.current[update.Ref]; known && !log.movedFrom[previous.Ref] {
			log.overwrittenValues[previous.ID] = previous
		}
		delete(log.current, update.Ref)
		isBranchOrTag := strings.HasPrefix(update.Ref, git.BranchPrefix) || strings.HasPrefix(update.Ref, git.TagPrefix)
		if due && isBranchOrTag && update.New != git.NoID {
			log.current[update.Ref] = pushedValue{git.Ref{Name: update.Ref, ID: update.New}, row.ID}
			delete(log.overwrittenValues, update.New)
		}
	}
}
