package issues

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"forge/models"
	"forge/models/access"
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
	issue, err := models.PreparedOne[models.Issue](ctx, s.p.DB, `
		SELECT `+listedColumns+`, i.body, i.html, i.html_version, i.html_repo, `+reactionsOf("i.id", "0", "$3")+` AS reactions
		FROM issues i WHERE i.repo_id = $1 AND i.number = $2`, repo.ID, number, repo.Actor.ID())
	if errors.Is(err, sql.ErrNoRows) {
		return nil, missingIssue(ctx, s.p.DB, repo, number)
	}
	if err != nil {
		return nil, err
	}
	issue.Repo = repo.FullName()
	complete(&issue.Post)
	s.renderStale(ctx, repo, "issues", map[int64]*models.Post{issue.ID: &issue.Post})
	return issue, nil
}

func missingIssue(ctx context.Context, q models.Querier, repo access.Repo, number int64) error {
	missing := models.NotFound("%s has no issue #%d.", repo.FullName(), number)
	now, err := models.PreparedOne[models.Issue](ctx, q, `
		SELECT i.repo_id, i.number FROM issue_redirects former JOIN issues i ON i.id = former.issue_id
		WHERE former.repo_id = $1 AND former.number = $2`, repo.ID, number)
	if err != nil {
		return models.IfMissing(err, missing)
	}
	home, err := access.RepoByID(ctx, q, repo.Actor, now.RepoID)
	if models.Is(err, models.CodeNotFound) {
		return missing
	}
	if err != nil {
		return err
	}
	return &Moved{From: (&models.Issue{Repo: repo.FullName(), Number: number}).Ref(), Repo: home, Number: now.Number}
}

// The JSON below is decoded into the row types, so its keys are their fields.
const (
	personJSON = `json_build_object('ID', u.id, 'Login', u.login, 'Name', u.name, 'Avatar', u.avatar)`
	// personWithID is followed by an id and a closing bracket. It is null for a deleted account.
	personWithID = `(SELECT ` + personJSON + ` FROM users u WHERE u.deleted_at IS NULL AND u.id = `

	listedColumns = heldColumns + `, i.draft, i.imported_author, i.updated_at, i.closed_at, i.edited_at,
		` + personWithID + `i.author_id) AS author,
		(SELECT json_agg(json_build_object('ID', l.id, 'Name', l.name, 'Color', l.color, 'Description', l.description) ORDER BY l.name)
			FROM issue_labels il, LATERAL (SELECT * FROM labels WHERE id = il.label_id LIMIT 1) l WHERE il.issue_id = i.id) AS labels,
		(SELECT json_agg(` + personJSON + ` ORDER BY u.login) FROM issue_assignees a,
			LATERAL (SELECT * FROM users WHERE id = a.user_id AND deleted_at IS NULL LIMIT 1) u WHERE a.issue_id = i.id) AS assignees,
		(SELECT json_build_object('ID', id, 'Title', title, 'State', state, 'DueOn', due_on::timestamptz,
			'OpenIssues', open_issues, 'ClosedIssues', closed_issues, 'OpenPulls', open_pulls, 'ClosedPulls', closed_pulls)
			FROM milestones WHERE id = i.milestone_id) AS milestone`
)

// reactionsOf sums up the reactions to one text, for a viewer.
func reactionsOf(issueID, commentID, viewerID string) string {
	return `(SELECT json_agg(summed) FROM (
		SELECT content, count(*), bool_or(user_id = ` + viewerID + `) AS mine, (array_agg(u.login ORDER BY reaction.id))[:10] AS logins
		FROM issue_reactions reaction, LATERAL (SELECT login FROM users WHERE id = user_id AND deleted_at IS NULL LIMIT 1) u
		WHERE reaction.issue_id = ` + issueID + ` AND coalesce(reaction.comment_id, 0) = ` + commentID + ` GROUP BY content) summed)`
}

// complete finishes a post that was just read.
func complete(post *models.Post) {
	post.Author = shown(post.Author, post.ImportedAuthor)
	slices.SortFunc(post.Reactions, func(a, b models.ReactionCount) int {
		return slices.Index(models.Reactions(), a.Content) - slices.Index(models.Reactions(), b.Content)
	})
}

// shown names someone who has no account here, or has none any more.
func shown(person models.Person, importedLogin string) models.Person {
	switch {
	case person.ID != 0:
		return person
	case importedLogin != "":
		return models.Person{Login: importedLogin, Imported: true}
	}
	return models.Ghost()
}
