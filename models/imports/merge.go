package imports

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// The kinds of items. They are stored.
const (
	kindSettings    = "settings"
	kindRef         = "ref"
	kindLabel       = "label"
	kindMilestone   = "milestone"
	kindIssue       = "issue"
	kindComment     = "comment"
	kindLineComment = "line_comment"
	kindReviewText  = "review_text"
	kindEvent       = "event"
	kindAttachment  = "attachment"

	// These are details, which stand for a list.
	kindReviews   = "reviews"
	kindReactions = "reactions"
	kindEvents    = "events"
)

// item ties something at the source to what it became here, and merges the two part by part.
type item struct {
	bun.BaseModel `bun:"table:imported_items"`

	RepoID  int64
	Kind    string
	Key     string
	LocalID int64
	Marks   map[string]string `bun:"type:jsonb"`

	fresh   bool     // it does not exist here yet
	changed bool     // a part was taken
	dirty   bool     // the row needs saving
	kept    []string // the parts that differ because of work done here
}

// take reports whether a part's value at the source should replace the one here,
// which it does only if the one here is still what the two sides last agreed on.
func take[Value comparable](it *item, part string, here, there Value) bool {
	if changedHere(it, part, here, there) {
		it.kept = append(it.kept, part)
		return false
	}
	if agreed := mark(there); it.Marks[part] != agreed {
		it.Marks[part], it.dirty = agreed, true
	}
	taken := it.fresh || here != there
	it.changed = it.changed || taken
	return taken
}

func changedHere[Value comparable](it *item, part string, here, there Value) bool {
	return !it.fresh && here != there && it.Marks[part] != mark(here)
}

// merge is take for a part that is one field.
func merge[Value comparable](it *item, part string, here *Value, there Value) (taken bool) {
	if taken = take(it, part, *here, there); taken {
		*here = there
	}
	return taken
}

// mergeText is merge for a body that was just read from the source, and so has the right numbers.
func mergeText(it *item, here *string, there string) (taken bool) {
	if it.Marks[markRenumber] != "" {
		delete(it.Marks, markRenumber)
		it.dirty = true
	}
	return merge(it, "text", here, there)
}

func mark[Value comparable](value Value) string {
	if id, isHash := any(value).(git.ID); isHash {
		return string(id)
	}
	sum := sha256.Sum256(fmt.Append(nil, value))
	return hex.EncodeToString(sum[:8])
}

// noteKept reports the parts of an item that were left alone.
func (r *run) noteKept(it *item, what string) {
	if len(it.kept) > 0 {
		r.note("%s: left alone what was changed here (%s).", what, strings.Join(it.kept, ", "))
	}
}

// items holds some of one kind, by key.
type items map[string]*item

func key(id int64) string { return strconv.FormatInt(id, 10) }

// loadItems returns an item for each key. Those that never came over are fresh.
func (r *run) loadItems(ctx context.Context, kind string, keys []string) (items, error) {
	if len(keys) == 0 {
		return items{}, nil
	}
	// A lookup for each key, whatever the planner believes of a table that is growing this fast.
	var rows []*item
	err := r.db().NewRaw(`SELECT found.* FROM unnest(?::text[]) wanted,
		LATERAL (SELECT * FROM imported_items WHERE repo_id = ? AND kind = ? AND key = wanted LIMIT 1) found`,
		pgdialect.Array(keys), r.repo.ID, kind).Scan(ctx, &rows)
	found := make(items, len(keys))
	for _, key := range keys {
		found[key] = &item{RepoID: r.repo.ID, Kind: kind, Key: key, Marks: map[string]string{}, fresh: true}
	}
	for _, row := range rows {
		found[row.Key] = row
	}
	return found, err
}

func (some items) localIDs() []int64 {
	return slices.DeleteFunc(collect.Map(slices.Collect(maps.Values(some)), func(it *item) int64 { return it.LocalID }), func(id int64) bool { return id == 0 })
}

func (r *run) saveItems(ctx context.Context, some items) error {
	dirty := slices.DeleteFunc(slices.Collect(maps.Values(some)), func(it *item) bool { return !it.dirty })
	if len(dirty) == 0 {
		return nil
	}
	_, err := r.tx.NewInsert().Model(&dirty).On("CONFLICT (repo_id, kind, key) DO UPDATE").Set("marks = excluded.marks").Exec(ctx)
	return err
}

func byID[Row any](rows []*Row, id func(*Row) int64) map[int64]*Row {
	found := make(map[int64]*Row, len(rows))
	for _, row := range rows {
		found[id(row)] = row
	}
	return found
}

// once drops the repeats from a list.
func once[Row any](rows []Row, key func(Row) string) []Row {
	seen := map[string]bool{}
	return slices.DeleteFunc(rows, func(row Row) bool {
		defer func() { seen[key(row)] = true }()
		return seen[key(row)]
	})
}

// pair returns the row that an item stands for: the one it became, which is nil
// if that was deleted here, or else the one of its name, or else a new one.
func pair[Row any](it *item, became, namesake *Row) *Row {
	switch {
	case !it.fresh:
		return became
	case namesake != nil:
		it.fresh, it.dirty = false, true
		return namesake
	}
	return new(Row)
}

func first[Row any](rows []*Row, matches func(*Row) bool) *Row {
	if at := slices.IndexFunc(rows, matches); at >= 0 {
		return rows[at]
	}
	return nil
}

// saveRow inserts a fresh item's row, or writes these columns of one that has changed.
func saveRow[Row any](ctx context.Context, tx *db.Tx, it *item, row *Row, columns ...string) (err error) {
	if it.fresh {
		_, err = tx.NewInsert().Model(row).Exec(ctx)
	} else if it.changed {
		_, err = tx.NewUpdate().Model(row).Column(columns...).WherePK().Exec(ctx)
	}
	return err
}
