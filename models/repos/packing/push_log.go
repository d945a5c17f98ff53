package packing

import (
	"context"
	"strings"

	"github.com/uptrace/bun"

	"forge/models/platform/git"
)

// pushedValue is the value that one push gave a branch or tag.
type pushedValue struct {
	git.Ref

	pushID int64
}

// pushLog is the expected state of one repository's branches and tags, according to its unchecked pushes.
type pushLog struct {
	finished []int64                // the ids of the unchecked pushes that have finished
	current  map[string]pushedValue // each ref's expected value, unless it was deleted or is being pushed
	skipped  map[git.ID]pushedValue // values that the ref's next push did not start from, and that were not pushed again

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
	log := pushLog{current: map[string]pushedValue{}, skipped: map[git.ID]pushedValue{}, movedFrom: movedFrom}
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
			log.skipped[previous.ID] = previous
		}
		delete(log.current, update.Ref)
		isBranchOrTag := strings.HasPrefix(update.Ref, git.BranchPrefix) || strings.HasPrefix(update.Ref, git.TagPrefix)
		if due && isBranchOrTag && update.New != git.NoID {
			log.current[update.Ref] = pushedValue{git.Ref{Name: update.Ref, ID: update.New}, row.ID}
			delete(log.skipped, update.New)
		}
	}
}
