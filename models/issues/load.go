package issues

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// columns holds the select lists of the prepared queries, which may not use "*". They are derived from the row types.
type columns struct {
	issue, label, milestone string
	labelJSON               string // the same columns as label, each aliased to its Go field name
}

func newColumns() columns {
	tables := pgdialect.New().Tables()
	list := func(model any, format func(*schema.Field) string) string {
		return strings.Join(collect.Map(tables.Get(reflect.TypeOf(model)).Fields, format), ", ")
	}
	name := func(field *schema.Field) string { return field.Name }
	return columns{
		issue:     list(models.IssueRow{}, func(field *schema.Field) string { return "i." + field.Name }),
		label:     list(models.Label{}, name),
		labelJSON: list(models.Label{}, func(field *schema.Field) string { return field.Name + " AS " + field.GoName }),
		milestone: list(models.Milestone{}, name),
	}
}

const (
	labelIDs    = `ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = i.id)`
	assigneeIDs = `ARRAY(SELECT user_id FROM issue_assignees WHERE issue_id = i.id)`
)

// summary returns the select list for a models.IssueSummary from "issues i".
func (c columns) summary() string {
	return c.issue + `, ` + labelIDs + ` AS label_ids, ` + assigneeIDs + ` AS assignee_ids`
}

// whole returns the select list for a models.Issue from "issues i". viewerID is an SQL expression.
func (c columns) whole(viewerID string) string {
	return c.summary() + `, i.body,
		CASE WHEN EXISTS (SELECT FROM issue_reactions WHERE issue_id = i.id) THEN ` + reactionsOf("i.id", "0", viewerID) + ` END AS reactions`
}

// scannedIssue is the result row of every query that load runs. Callers return only the part that their query selects.
type scannedIssue struct {
	models.Issue

	LabelIDs    []int64 `bun:"label_ids,array"`
	AssigneeIDs []int64 `bun:"assignee_ids,array"`
	HTML        string
	HTMLVersion int    `bun:"html_version"`
	HTMLRepo    string `bun:"html_repo"`
}

func summaries(rows []*scannedIssue) []models.IssueSummary {
	return collect.Map(rows, func(row *scannedIssue) models.IssueSummary { return row.IssueSummary })
}

func wholeIssues(rows []*scannedIssue) []models.Issue {
	return collect.Map(rows, func(row *scannedIssue) models.Issue { return row.Issue })
}

// SummariesByID loads issues in the order of ids, with at most five queries.
// It omits issues that do not exist or that the scope's actor cannot read.
// With the scope search.In(repo), it also omits issues outside that repository.
func (s *Service) SummariesByID(ctx context.Context, scope search.Scope, ids []int64) ([]models.IssueSummary, error) {
	rows, err := s.loadByID(ctx, scope, ids, s.columns.summary())
	return summaries(rows), err
}

// IssuesByID is like SummariesByID, but also loads each issue's body and reactions.
func (s *Service) IssuesByID(ctx context.Context, scope search.Scope, ids []int64) ([]models.Issue, error) {
	rows, err := s.loadByID(ctx, scope, ids, s.columns.whole("?1"))
	return wholeIssues(rows), err
}

// loadByID loads the issues that are in scope. The select list may use ?1 for the viewer's id.
func (s *Service) loadByID(ctx context.Context, scope search.Scope, ids []int64, selected string) ([]*scannedIssue, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	args := []any{ids, scope.Actor().ID()}
	inScope := `(SELECT ` + access.ReadablePerRow("?1::bigint") + ` FROM repos r WHERE r.id = i.repo_id)`
	if repo := scope.Repo(); repo != nil {
		// Read access was checked when the scope was made. The test of ?1 is there only because PostgreSQL refuses an unused argument.
		inScope = `i.repo_id = ?2 AND ?1::bigint IS NOT NULL`
		args = append(args, repo.ID)
	}
	// The subquery hides the ids from the planner, which would otherwise replan the query whenever there are few ids.
	// LIMIT 1 forces one index lookup for each id.
	return s.load(ctx, scope.Repo(), `
		SELECT `+selected+` FROM unnest((SELECT ?0::bigint[])) WITH ORDINALITY wanted (id, position),
		LATERAL (SELECT * FROM issues WHERE id = wanted.id LIMIT 1) i WHERE `+inScope+` ORDER BY position`, args...)
}

// load runs a prepared query for issues, and adds their repository names, users, labels and milestones.
// repo is the repository that all the issues are in, or nil if they may be in several.
func (s *Service) load(ctx context.Context, repo *models.Repo, query string, args ...any) ([]*scannedIssue, error) {
	rows, err := db.Prepared[*scannedIssue](ctx, s.p.DB, query, args...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	all, err := s.loadRelated(ctx, repo, rows)
	if err != nil {
		return nil, err
	}
	for _, row := range rows {
		all.fill(row)
		row.Author = PersonOrPlaceholder(row.Author, row.ImportedAuthor)
		sortReactions(row.Reactions)
	}
	return rows, nil
}

// SelectRows starts a query on "issues i", with no access check. dest points to one or more models.IssueRow,
// or to types that extend it.
func SelectRows(q db.Querier, dest any) *bun.SelectQuery {
	return q.NewSelect().Model(dest).ColumnExpr("?TableColumns").
		ColumnExpr(`(SELECT ` + repoName + ` FROM repos r WHERE r.id = i.repo_id) AS repo`)
}

// LoadRow loads one issue's row, with no access check. It returns sql.ErrNoRows if there is none.
func LoadRow(ctx context.Context, q db.Querier, id int64) (*models.IssueRow, error) {
	row := new(models.IssueRow)
	return row, SelectRows(q, row).Where("id = ?", id).Scan(ctx)
}

// reactionsOf returns SQL that selects the reactions to one text as JSON for []models.ReactionCount.
// Its arguments are SQL expressions, and commentID is 0 for the issue's body.
func reactionsOf(issueID, commentID, viewerID string) string {
	return `(SELECT json_agg(summed) FROM (
		SELECT content, count(*), bool_or(user_id = ` + viewerID + `) AS mine, (array_agg(u.login ORDER BY reaction.id))[:10] AS logins
		FROM issue_reactions reaction, LATERAL (
			SELECT login::text FROM users WHERE id = user_id AND deleted_at IS NULL
			UNION ALL SELECT imported_login || ' (imported)' WHERE user_id IS NULL LIMIT 1) u
		WHERE reaction.issue_id = ` + issueID + ` AND coalesce(reaction.comment_id, 0) = ` + commentID + ` GROUP BY content) summed)`
}

// completePost prepares a loaded comment for display: it puts in a placeholder for a missing author and sorts the reactions.
func completePost(post *models.Post) {
	post.Author = PersonOrPlaceholder(post.Author, post.ImportedAuthor)
	sortReactions(post.Reactions)
}

func sortReactions(counts []models.ReactionCount) {
	slices.SortFunc(counts, func(a, b models.ReactionCount) int {
		return slices.Index(models.Reactions(), a.Content) - slices.Index(models.Reactions(), b.Content)
	})
}
