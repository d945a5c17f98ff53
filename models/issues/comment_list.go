package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// CommentFilter narrows and orders a list of comments. The zero CommentFilter is all of a repository's, oldest first.
type CommentFilter struct {
	IssueID    int64
	Since      time.Time // written or edited then or later
	ByUpdate   bool
	Descending bool
}

// ListedComment is a comment with where it stands.
type ListedComment struct {
	models.Comment `bun:",extend"`

	Number int64
	Kind   models.IssueKind
}

// Comments lists those that stand on timelines, with their authors and reactions and without their HTML.
func (s *Service) Comments(ctx context.Context, repo access.Repo, filter CommentFilter, page paging.Page) (paging.List[ListedComment], error) {
	const updated = `coalesce(c.edited_at, c.created_at)`
	where, id, order := `i.repo_id = ?0`, repo.ID, `c.created_at`
	if filter.IssueID != 0 {
		where, id = `i.id = ?0`, filter.IssueID
	}
	if filter.ByUpdate {
		order = updated
	}
	if filter.Descending {
		order += ` DESC, c.id DESC`
	} else {
		order += `, c.id`
	}
	rows, err := db.Prepared[ListedComment](ctx, s.p.DB, `
		SELECT c.*, `+PersonSQL("c.author_id")+` AS author, `+reactionsOf("c.issue_id", "c.id", "0")+` AS reactions FROM (
			SELECT c.id, c.issue_id, c.author_id, c.imported_author, c.body, c.created_at, c.edited_at, i.number, i.kind
			FROM issues i JOIN issue_comments c ON c.issue_id = i.id
			WHERE `+where+` AND i.repo_id = ?1 AND c.review_id IS NULL AND `+updated+` >= ?2 ORDER BY `+order+` LIMIT ?3 OFFSET ?4) c
		ORDER BY `+order, id, repo.ID, filter.Since, page.Fetch(), page.Offset())
	for i := range rows {
		complete(&rows[i].Post)
	}
	return paging.Cut(rows, page), err
}

// FindComment returns one of the repository's comments by its id alone, and its issue as Get does.
// inThread says whether it is to be one on lines of a pull request, or one on a timeline.
func (s *Service) FindComment(ctx context.Context, repo access.Repo, id int64, inThread bool) (*models.Issue, *models.Comment, error) {
	number, err := db.PreparedOne[int64](ctx, s.p.DB, `SELECT i.number FROM issue_comments c JOIN issues i ON i.id = c.issue_id
		WHERE c.id = ?0 AND i.repo_id = ?1 AND CASE WHEN ?2 THEN c.thread_id IS NOT NULL ELSE c.review_id IS NULL END`, id, repo.ID, inThread)
	if err != nil {
		return nil, nil, db.IfMissing(err, models.NotFound("%s has no comment %d. It may have been deleted.", repo.FullName(), id))
	}
	issue, err := s.Get(ctx, repo, *number)
	if err != nil {
		return nil, nil, err
	}
	comment, err := findComment(ctx, s.p.DB, repo, &issue.IssueRow, id)
	return issue, comment, err
}
