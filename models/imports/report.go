package imports

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

const (
	reports = `SELECT *, (SELECT jsonb_object_agg(state, count) FROM (
		SELECT state, count(*) FROM import_entries WHERE import_id = imports.id GROUP BY state) counted) AS tally FROM imports`

	// The local name is left out once a repository has another owner, since the import's owner may have no access to it.
	entriesOfImport = `SELECT entry.*, (SELECT owner.slug || '/' || r.name FROM repos r JOIN principals owner ON owner.id = r.owner_id
			WHERE r.id = entry.repo_id AND r.deleted_at IS NULL AND r.owner_id = ?1) AS repo
		FROM import_entries entry WHERE import_id = ?0`
)

// findImport loads one of the organization's imports through query, which may lock it.
func findImport(ctx context.Context, query *bun.SelectQuery, org access.Org, id int64) (*Import, error) {
	row := new(Import)
	err := query.Model(row).Where("id = ? AND org_id = ?", id, org.ID).Scan(ctx)
	return row, db.IfMissing(err, models.NotFound("%s has no import %d.", org.Slug, id))
}

func (s *Service) Get(ctx context.Context, org access.Org, id int64) (*Import, error) {
	if err := org.RequireOwner(); err != nil {
		return nil, err
	}
	return findImport(ctx, s.p.DB.NewSelect(), org, id)
}

// List returns the organization's imports, newest first.
func (s *Service) List(ctx context.Context, org access.Org, page paging.Page) (paging.List[Report], error) {
	if err := org.RequireOwner(); err != nil {
		return paging.List[Report]{}, err
	}
	var rows []Report
	err := s.p.DB.NewRaw(reports+` WHERE org_id = ? ORDER BY id DESC LIMIT ? OFFSET ?`, org.ID, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}

// Latest returns the organization's newest import from GitHub.
func (s *Service) Latest(ctx context.Context, org access.Org) (*Import, error) {
	if err := org.RequireOwner(); err != nil {
		return nil, err
	}
	row := new(Import)
	err := s.p.DB.NewSelect().Model(row).Where("org_id = ? AND target = ''", org.ID).Order("id DESC").Limit(1).Scan(ctx)
	return row, db.IfMissing(err, models.NotFound(`%s has imported nothing yet. Start with "org import %[1]s --from GITHUB_ORG".`, org.Slug))
}

// Report is an import with the number of its entries in each state.
type Report struct {
	Import `bun:",extend"`

	Tally map[State]int `bun:"type:jsonb"`
}

// Report loads the import's current state.
func (s *Service) Report(ctx context.Context, of *Import) (*Report, error) {
	report := new(Report)
	return report, s.p.DB.NewRaw(reports+` WHERE id = ?`, of.ID).Scan(ctx, report)
}

// Done returns the number of entries that need no more work.
func (r *Report) Done() int { return r.Tally[Imported] + r.Tally[Skipped] + r.Tally[Failed] }

// Total returns the number of repositories found so far.
func (r *Report) Total() int { return r.Done() + r.Tally[Queued] + r.Tally[Importing] }

// Incomplete reports whether the import has ended without bringing everything.
func (r *Report) Incomplete() bool {
	return r.State != Running && (r.State != Finished || r.Tally[Failed] > 0)
}

func (r *Report) Retriable() bool { return r.FromGitHub() && r.Incomplete() }

// Entries lists an import's repositories: running ones first, then failed, skipped, imported and queued ones.
func (s *Service) Entries(ctx context.Context, of *Import, page paging.Page) (paging.List[Entry], error) {
	var rows []Entry
	err := s.p.DB.NewRaw(entriesOfImport+`
		ORDER BY array_position('{importing,failed,skipped,imported,queued}', state), progress->'notes' IS NULL, name, id LIMIT ?2 OFFSET ?3`,
		of.ID, of.OrgID+of.UserID, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}

// StartedEntries lists the entries that are no longer queued, except those with the given ids.
func (s *Service) StartedEntries(ctx context.Context, of *Import, except []int64) (rows []Entry, err error) {
	err = s.p.DB.NewRaw(entriesOfImport+` AND state <> 'queued' AND id <> ALL (?2) ORDER BY name, id`,
		of.ID, of.OrgID+of.UserID, pgdialect.Array(append([]int64{}, except...))).Scan(ctx, &rows)
	return rows, err
}

// Caveat lists what imports from GitHub do not copy. It is empty until the import has ended with at least one repository.
func (r *Report) Caveat() string {
	if !r.FromGitHub() || r.State == Running || r.Tally[Imported] == 0 {
		return ""
	}
	return "Releases, wikis, projects, teams and branch protection do not come over. " +
		"An assignee shows, and an approval counts, once their login is mapped to a member."
}

// Outcome is the state, such as "running" or "finished with failures".
func (r *Report) Outcome() string {
	if r.State == Finished && r.Incomplete() {
		return "finished with failures"
	}
	return string(r.State)
}

// Summary returns a text such as "3 imported, 1 failed, 20 queued".
func (r *Report) Summary() string {
	var parts []string
	for _, state := range []State{Imported, Skipped, Failed, Importing, Queued} {
		if count := r.Tally[state]; count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", count, state))
		}
	}
	switch {
	case len(parts) > 0:
		return strings.Join(parts, ", ")
	case r.State == Running:
		return "Looking for repositories"
	case r.State != Finished:
		return "No repositories were listed"
	case !r.WithToken:
		return "No public repositories were found. Private ones need a token"
	}
	return "No repositories were found"
}

// Activity returns the entry's state and stage, such as "importing issues".
func (e *Entry) Activity() string {
	if e.State == Importing && e.Progress.Stage != "" {
		return string(e.State) + " " + e.Progress.Stage
	}
	return string(e.State)
}

// Counts returns a text such as "2 branches, 1 tag, 40 issues". It is empty if nothing was found.
func (p Progress) Counts() string {
	var parts []string
	for _, count := range []struct {
		number    int
		one, many string
	}{
		{p.Branches, "branch", "branches"}, {p.Tags, "tag", "tags"}, {p.Issues, "issue", "issues"},
		{p.Pulls, "pull request", "pull requests"}, {p.Comments, "comment", "comments"}, {p.LFSObjects, "LFS object", "LFS objects"},
	} {
		if count.number == 1 {
			parts = append(parts, "1 "+count.one)
		} else if count.number > 1 {
			parts = append(parts, fmt.Sprintf("%d %s", count.number, count.many))
		}
	}
	return strings.Join(parts, ", ")
}

// AllNotes returns the notes, followed by a count of those past maxNotes.
func (p Progress) AllNotes() []string {
	if p.MoreNotes == 0 {
		return p.Notes
	}
	return append(slices.Clone(p.Notes), fmt.Sprintf("And %d more.", p.MoreNotes))
}
