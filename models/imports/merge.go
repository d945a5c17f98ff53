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

	"forge/models/platform/db"
	"forge/models/platform/git"
)

// The kinds of items, as stored in imported_items.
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

	// Items of these kinds stand for a whole list: see detail.
	kindReviews   = "reviews"
	kindReactions = "reactions"
	kindEvents    = "events"
)

// item links an object at the source to its local row. For each part of the object, such as its title, Marks holds a hash of the
// value that Forge and the source last agreed on. That value is the base of a sync's three-way merge.
type item struct {
	bun.BaseModel `bun:"table:imported_items"`

	RepoID  int64
	Kind    string
	Key     string
	LocalID int64
	Marks   map[string]string `bun:"type:jsonb"`

	isNew     bool     // it has no local row yet
	changed   bool     // a part was taken from the source
	dirty     bool     // the item itself needs saving
	conflicts []string // the parts that were changed in Forge, and so left alone
}

// takeSource reports whether a part's source value should replace the local one, and updates the item to match. The source wins only if the
// local value is still the one that both sides last agreed on.
func takeSource[Value comparable](it *item, part string, here, there Value) bool {
	if changedHere(it, part, here, there) {
		it.conflicts = append(it.conflicts, part)
		return false
	}
	if agreed := fingerprint(there); it.Marks[part] != agreed {
		it.Marks[part], it.dirty = agreed, true
	}
	taken := it.isNew || here != there
	it.changed = it.changed || taken
	return taken
}

func changedHere[Value comparable](it *item, part string, here, there Value) bool {
	return !it.isNew && here != there && it.Marks[part] != fingerprint(here)
}

// mergeField calls takeSource for one field, and assigns the source's value if it wins.
func mergeField[Value comparable](it *item, part string, here *Value, there Value) (taken bool) {
	taken = takeSource(it, part, *here, there)
	if taken {
		*here = there
	}
	return taken
}

// mergeText is mergeField for a body. The source's body is passed in already renumbered, so this clears markRenumber.
func mergeText(it *item, here *string, there string) (taken bool) {
	if it.Marks[markRenumber] != "" {
		delete(it.Marks, markRenumber)
		it.dirty = true
	}
	return mergeField(it, "text", here, there)
}

func fingerprint[Value comparable](value Value) string {
	if id, isHash := any(value).(git.ID); isHash {
		return string(id)
	}
	sum := sha256.Sum256(fmt.Append(nil, value))
	return hex.EncodeToString(sum[:8])
}

func (r *run) noteConflicts(it *item, what string) {
	if len(it.conflicts) > 0 {
		r.note("%s: left alone what was changed here (%s).", what, strings.Join(it.conflicts, ", "))
	}
}

// items holds items of one kind, by key.
type items map[string]*item

func key(id int64) string { return strconv.FormatInt(id, 10) }

// loadItems returns an item for each key. Those that were never imported have isNew set.
func (r *run) loadItems(ctx context.Context, kind string, keys []string) (items, error) {
	if len(keys) == 0 {
		return items{}, nil
	}
	// The lateral join forces an index lookup per key. The planner's statistics lag behind a table that grows this fast.
	var rows []*item
	err := r.db().NewRaw(`SELECT found.* FROM unnest(?::text[]) wanted,
		LATERAL (SELECT * FROM imported_items WHERE repo_id = ? AND kind = ? AND key = wanted LIMIT 1) found`,
		pgdialect.Array(keys), r.repo.ID, kind).Scan(ctx, &rows)
	found := make(items, len(keys))
	for _, key := range keys {
		found[key] = &item{RepoID: r.repo.ID, Kind: kind, Key: key, Marks: map[string]string{}, isNew: true}
	}
	for _, row := range rows {
		found[row.Key] = row
	}
	return found, err
}

func (some items) localIDs() (ids []int64) {
	for _, it := range some {
		if it.LocalID != 0 {
			ids = append(ids, it.LocalID)
		}
	}
	return ids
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

// dedupe removes rows with a repeated key, in place.
func dedupe[Row any](rows []Row, key func(Row) string) []Row {
	seen := map[string]bool{}
	return slices.DeleteFunc(rows, func(row Row) bool {
		repeated := seen[key(row)]
		seen[key(row)] = true
		return repeated
	})
}

// matchRow returns an item's local row. For a known item that is the linked row, or nil if it was deleted here. A new item adopts the row
// with the same name if there is one, and otherwise gets an empty row.
func matchRow[Row any](it *item, linked, sameName *Row) *Row {
	switch {
	case !it.isNew:
		return linked
	case sameName != nil:
		it.isNew, it.dirty = false, true
		return sameName
	}
	return new(Row)
}

func findRow[Row any](rows []*Row, matches func(*Row) bool) *Row {
	if at := slices.IndexFunc(rows, matches); at >= 0 {
		return rows[at]
	}
	return nil
}

// saveRow inserts a new item's row, or updates the given columns of a changed one.
func saveRow[Row any](ctx context.Context, tx *db.Tx, it *item, row *Row, columns ...string) (err error) {
	if it.isNew {
		_, err = tx.NewInsert().Model(row).Exec(ctx)
	} else if it.changed {
		_, err = tx.NewUpdate().Model(row).Column(columns...).WherePK().Exec(ctx)
	}
	return err
}
