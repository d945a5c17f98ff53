package issues

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/errs"
)

// Moved is the error for the number of an issue that is now in another repository, which the actor can read.
// It explains itself as "not found", so only those who follow it need to know it.
type Moved struct {
	From   string // "acme/api#12"
	Repo   access.Repo
	Number int64
}

func (m *Moved) Error() string { return m.Unwrap().Error() }

func (m *Moved) Unwrap() error {
	return models.NotFound("%s was transferred to %s.", m.From, m.issue().Ref())
}

// Path returns the path of the issue's page now.
func (m *Moved) Path() string { return m.issue().Path() }

func (m *Moved) issue() *models.Issue {
	return &models.Issue{Repo: m.Repo.FullName(), Number: m.Number}
}

// Get returns an issue with its author, labels, assignees, milestone and reactions. The error may be a *Moved.
func (s *Service) Get(ctx context.Context, repo access.Repo, number int64) (*models.Issue, error) {
	// One issue shares its author and labels with no other, so they come with it, which mostly saves a round trip.
	found, err := s.read(ctx, repo.Repo, `
		SELECT `+unlabelledColumns+`, i.body, i.html, i.html_version, i.html_repo, `+reactionsOf("i.id", "0", "?2")+` AS reactions,
			`+PersonSQL("i.author_id")+` AS author, (SELECT json_agg(l) FROM (`+labelsWhere(`id = ANY (`+labelIDs+`)`)+`) l) AS labels,
			NOT EXISTS (SELECT FROM issue_events e WHERE issue_id = i.id AND `+hasSource+`) AS sourceless
		FROM issues i WHERE i.repo_id = ?0 AND i.number = ?1`, repo.ID, number, repo.Actor.ID())
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, missingIssue(ctx, s.p.DB, repo, number)
	}
	issue := &found[0]
	s.renderStale(ctx, repo, "issues", map[int64]*models.Post{issue.ID: &issue.Post})
	return issue, nil
}

func missingIssue(ctx context.Context, q db.Querier, repo access.Repo, number int64) error {
	missing := models.NotFound("%s has no issue #%d.", repo.FullName(), number)
	now, err := db.PreparedOne[models.Issue](ctx, q, `
		SELECT i.repo_id, i.number FROM issue_redirects former JOIN issues i ON i.id = former.issue_id
		WHERE former.repo_id = ?0 AND former.number = ?1`, repo.ID, number)
	if err != nil {
		return db.IfMissing(err, missing)
	}
	home, err := access.RepoByID(ctx, q, repo.Actor, now.RepoID)
	if errs.Is(err, models.CodeNotFound) {
		return missing
	}
	if err != nil {
		return err
	}
	return &Moved{From: (&models.Issue{Repo: repo.FullName(), Number: number}).Ref(), Repo: home, Number: now.Number}
}
