package issues

import (
	"context"
	"database/sql"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/errs"
)

// Moved is the error for a transferred issue, if the actor can read its new repository.
// It unwraps to a "not found" error, so only callers that redirect need to handle it.
type Moved struct {
	From   string // "acme/api#12"
	Repo   access.Repo
	Number int64
}

func (m *Moved) Error() string { return m.Unwrap().Error() }

func (m *Moved) Unwrap() error {
	return models.NotFound("%s was transferred to %s.", m.From, m.issue().Ref())
}

// Path returns the path of the issue's new page.
func (m *Moved) Path() string { return m.issue().Path() }

func (m *Moved) issue() models.IssueRef {
	return models.IssueRef{Repo: m.Repo.FullName(), Number: m.Number, Kind: models.KindIssue}
}

// Get returns a whole issue or pull request. The error may be a *Moved.
func (s *Service) Get(ctx context.Context, repo access.Repo, number int64) (*models.Issue, error) {
	row, err := s.get(ctx, repo, number, "")
	if err != nil {
		return nil, err
	}
	return &row.Issue, nil
}

// GetWithHTML is Get that also returns the rendered body, as this viewer may see it.
func (s *Service) GetWithHTML(ctx context.Context, repo access.Repo, number int64) (*models.Issue, string, error) {
	row, err := s.get(ctx, repo, number, `, i.html, i.html_version, i.html_repo`)
	if err != nil {
		return nil, "", err
	}
	post := row.Post(row.HTML)
	post.HTMLVersion, post.HTMLRepo = row.HTMLVersion, row.HTMLRepo
	s.renderStale(ctx, repo, "issues", map[int64]*models.Post{row.ID: post})
	return &row.Issue, post.HTML, nil
}

// get selects the author and labels in the same query as the issue, which saves two round trips.
func (s *Service) get(ctx context.Context, repo access.Repo, number int64, moreColumns string) (*scannedIssue, error) {
	rows, err := s.load(ctx, repo.Repo, `
		SELECT `+s.columns.issue+moreColumns+`, i.body, `+reactionsOf("i.id", "0", "?2")+` AS reactions,
			`+assigneeIDs+` AS assignee_ids, `+PersonSQL("i.author_id")+` AS author,
			(SELECT json_agg(l) FROM (SELECT `+s.columns.labelJSON+` FROM labels WHERE id = ANY (`+labelIDs+`) ORDER BY name) l) AS labels
		FROM issues i WHERE i.repo_id = ?0 AND i.number = ?1`, repo.ID, number, repo.Actor.ID())
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, missingIssue(ctx, s.p.DB, repo, number)
	}
	return rows[0], nil
}

// GetByID loads an issue without an access check. Only background jobs may call it.
// It returns sql.ErrNoRows if the issue was deleted.
func (s *Service) GetByID(ctx context.Context, id int64) (*models.Issue, error) {
	rows, err := s.load(ctx, nil, `SELECT `+s.columns.whole("0")+` FROM issues i WHERE i.id = ?0`, id)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, sql.ErrNoRows
	}
	return &rows[0].Issue, nil
}

// missingIssue returns the error for a number that repo does not have:
// a *Moved if the issue was transferred to a repository that the actor can read, and "not found" otherwise.
func missingIssue(ctx context.Context, q db.Querier, repo access.Repo, number int64) error {
	missing := models.NotFound("%s has no issue #%d.", repo.FullName(), number)
	var newRepoID, newNumber int64
	err := q.NewRaw(`SELECT i.repo_id, i.number FROM issue_redirects former JOIN issues i ON i.id = former.issue_id
		WHERE former.repo_id = ? AND former.number = ?`, repo.ID, number).Scan(ctx, &newRepoID, &newNumber)
	if err != nil {
		return db.IfMissing(err, missing)
	}
	newRepo, err := access.RepoByID(ctx, q, repo.Actor, newRepoID)
	if errs.Is(err, models.CodeNotFound) {
		return missing
	}
	if err != nil {
		return err
	}
	return &Moved{From: models.IssueRef{Repo: repo.FullName(), Number: number}.Ref(), Repo: newRepo, Number: newNumber}
}
