package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// CommentFilter filters and sorts a list of comments. The zero value selects all of a repository's comments, oldest first.
type CommentFilter struct {
	IssueID    int64
	Since      time.Time // only comments created or edited at or after this time
	ByUpdate   bool
	Descending bool
}

type ListedComment struct {
	models.Comment `bun:",extend"`

	Number int64
	Kind   models.IssueKind
}

// Comments lists timeline comments with their authors and reactions, but without their HTML. It omits the comments of reviews.
func (s *Service) Comments(ctx context.Context, repo access.Repo, filter CommentFilter, page paging.Page) (paging.List[ListedComment], error) {
	const updated = `coalesce(c.edited_at, c.created_at)`
	order := `c.created_at`
	if filter.ByUpdate {
		order = updated
	}
	if filter.Descending {
		order += ` DESC, c.id DESC`
	} else {
		order += `, c.id`
	}
	matching := s.p.DB.NewSelect().TableExpr("issues i JOIN issue_comments c ON c.issue_id = i.id").
		ColumnExpr("c.id, c.issue_id, c.author_id, c.imported_author, c.body, c.created_at, c.edited_at, i.number, i.kind").
		Where("i.repo_id = ? AND c.review_id IS NULL", repo.ID)
	if filter.IssueID != 0 {
		matching.Where("i.id = ?", filter.IssueID)
	}
	if filter.Since.After(time.Time{}) {
		matching.Where(updated+" >= ?", filter.Since)
	}
	var rows []ListedComment
	err := s.p.DB.NewRaw(`SELECT c.*, `+PersonSQL("c.author_id")+` AS author, `+reactionsOf("c.issue_id", "c.id", "0")+` AS reactions
		FROM (? ORDER BY `+order+` LIMIT ? OFFSET ?) c ORDER BY `+order, matching, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	for i := range rows {
		completePost(&rows[i].Post)
	}
	return paging.NewList(rows, page), err
}

// FindComment returns one of the repository's comments by id, and its issue.
// If inThread is true, it finds only comments on lines of a pull request, and otherwise only comments on a timeline.
func (s *Service) FindComment(ctx context.Context, repo access.Repo, id int64, inThread bool) (*models.Issue, *models.Comment, error) {
	var number int64
	err := s.p.DB.NewRaw(`SELECT i.number FROM issue_comments c JOIN issues i ON i.id = c.issue_id
		WHERE c.id = ? AND i.repo_id = ? AND CASE WHEN ? THEN c.thread_id IS NOT NULL ELSE c.review_id IS NULL END`,
		id, repo.ID, inThread).Scan(ctx, &number)
	if err != nil {
		return nil, nil, db.IfMissing(err, models.NotFound("%s has no comment %d. It may have been deleted.", repo.FullName(), id))
	}
	issue, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, nil, err
	}
	comment, err := findComment(ctx, s.p.DB, repo, &issue.IssueRow, id)
	return issue, comment, err
}
