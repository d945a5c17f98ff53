package issues

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues/templates"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

// NewIssue is an issue as it was typed. Labels, assignees and a milestone take triage access.
type NewIssue struct {
	Title, Body string
	Labels      []string
	Assignees   []string // logins, or "@me"
	Milestone   string
	// Template is the File of the template that the form was filled from. Its labels
	// and assignees are set for an author who may not choose any.
	Template string
	// Key is a random value that a form carries, so that sending it twice opens one issue. It may be empty.
	Key string
}

// StartFrom fills in what a form would start with, for someone who was shown none.
func (n *NewIssue) StartFrom(repo access.Repo, template templates.Template) {
	n.Template, n.Body = template.File, template.Body
	if start := strings.TrimSpace(template.Title); !strings.HasPrefix(n.Title, start) {
		n.Title = strings.TrimSpace(start + " " + n.Title)
	}
	if MayTriage(repo) {
		n.Labels, n.Assignees = slices.Concat(template.Labels, n.Labels), slices.Concat(template.Assignees, n.Assignees)
	}
}

// Create opens an issue under the repository's next number. Get returns it with its labels and the like.
func (s *Service) Create(ctx context.Context, repo access.Repo, typed NewIssue) (*models.IssueRow, error) {
	return s.create(ctx, repo, typed, models.KindIssue, false, func(context.Context, *change, *models.IssueRow) error { return nil })
}

// create opens an issue or a pull request, and calls then in the same transaction.
func (s *Service) create(ctx context.Context, repo access.Repo, typed NewIssue, kind models.IssueKind, isDraft bool,
	then func(context.Context, *change, *models.IssueRow) error,
) (*models.IssueRow, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	title, err := text.RequiredLine("title", typed.Title, s.p.Limits.TitleChars)
	if err != nil {
		return nil, err
	}
	written, err := s.draft(repo, "body", typed.Body)
	if err != nil {
		return nil, err
	}
	written.references = slices.Concat(s.plainReferences(title), written.references)
	written.RequestKey = requestKey(repo, typed.Key, 0, title, written.Body)
	sorting, err := s.firstSorting(ctx, repo, typed)
	if err != nil {
		return nil, err
	}
	var issue *models.IssueRow
	uses := s.meter(s.quota(repo))
	err = s.change(ctx, repo, written.references, func(ctx context.Context, c *change) (err error) {
		if issue, err = sentBefore[models.IssueRow](ctx, c, written); issue != nil || err != nil {
			return err
		}
		if err := uses.take(ctx); err != nil {
			return err
		}
		if issue, err = c.open(ctx, kind, isDraft, title, written); err != nil {
			return err
		}
		if err := then(ctx, c, issue); err != nil {
			return err
		}
		return c.sort(ctx, []*models.IssueRow{issue}, sorting)
	})
	if err := uses.settle(ctx, err); err != nil {
		return nil, err
	}
	if issue.RepoID != repo.ID {
		return nil, models.Conflict("That issue was opened already, and has since been transferred.")
	}
	issue.Repo = repo.FullName()
	return issue, nil
}

// CheckQuota refuses an actor who may open no more issues or pull requests for now.
func (s *Service) CheckQuota(ctx context.Context, repo access.Repo) error {
	return s.p.Rate.Check(ctx, s.quota(repo))
}

func (s *Service) quota(repo access.Repo) rate.Quota {
	return rate.Hourly("new issues and pull requests", repo.Actor.ID(), s.p.Limits.IssuesPerHour)
}

func (c *change) open(ctx context.Context, kind models.IssueKind, isDraft bool, title string, written draft) (*models.IssueRow, error) {
	number, err := nextNumber(ctx, c.tx, c.repo)
	if err != nil {
		return nil, err
	}
	row := &models.FullIssueRow{
		Body: written.Body, HTML: written.HTML, HTMLVersion: written.HTMLVersion, HTMLRepo: written.HTMLRepo, RequestKey: written.RequestKey,
	}
	issue := &row.IssueRow
	issue.RepoID, issue.Number, issue.AuthorID = c.repo.ID, number, written.AuthorID
	issue.Kind, issue.Draft, issue.Title, issue.State = kind, isDraft, title, models.Open
	if _, err := c.tx.NewInsert().Model(row).Exec(ctx); err != nil {
		return nil, err
	}
	mentioned, err := c.absorb(ctx, c.hold(issue), 0, written)
	c.announce(issue, events.IssueOpened, events.IssuePayload{Mentioned: mentioned})
	return issue, err
}

func nextNumber(ctx context.Context, tx *db.Tx, repo access.Repo) (number int64, err error) {
	err = tx.NewRaw(`UPDATE repo_issue_counter SET last_number = last_number + 1 WHERE repo_id = ? RETURNING last_number`, repo.ID).
		Scan(ctx, &number)
	return number, err
}

func (s *Service) firstSorting(ctx context.Context, repo access.Repo, typed NewIssue) (Sorting, error) {
	sorting := Sorting{AddLabels: typed.Labels, AddAssignees: typed.Assignees}
	if typed.Milestone != "" {
		sorting.Milestone = &typed.Milestone
	}
	switch {
	case !sorting.empty():
		return sorting, repo.Check(access.Triage)
	case typed.Template == "" || MayTriage(repo):
		return sorting, nil
	}
	template, err := s.templates.Get(ctx, repo, typed.Template)
	if errs.Is(err, models.CodeNotFound) {
		return sorting, nil // it was removed while the form was open, which is no reason to refuse the issue
	}
	if err != nil {
		return sorting, err
	}
	return Sorting{AddLabels: atMost(template.Labels, MaxLabels), AddAssignees: atMost(template.Assignees, MaxAssignees)}, nil
}
