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

// NewIssue is the input for a new issue. Setting labels, assignees or a milestone requires triage access.
type NewIssue struct {
	Title, Body string
	Labels      []string
	Assignees   []string // logins, or "@me"
	Milestone   string
	// Template is the File of the template that the form started from.
	// An author without triage access cannot choose labels and assignees, and gets the template's.
	Template string
	// Key is an optional idempotency key from the form, so that submitting it twice opens one issue.
	Key string
}

// StartFrom applies a template's defaults, for a front end that shows no form.
func (n *NewIssue) StartFrom(repo access.Repo, template templates.Template) {
	n.Template, n.Body = template.File, template.Body
	if start := strings.TrimSpace(template.Title); !strings.HasPrefix(n.Title, start) {
		n.Title = strings.TrimSpace(start + " " + n.Title)
	}
	if MayTriage(repo) {
		n.Labels, n.Assignees = slices.Concat(template.Labels, n.Labels), slices.Concat(template.Assignees, n.Assignees)
	}
}

// Create opens an issue with the repository's next number.
func (s *Service) Create(ctx context.Context, repo access.Repo, typed NewIssue) (*models.IssueRow, error) {
	return s.create(ctx, repo, typed, models.KindIssue, false, func(context.Context, *change, *models.IssueRow) error { return nil })
}

// create opens an issue or a pull request, and runs the callback in the same transaction.
func (s *Service) create(ctx context.Context, repo access.Repo, typed NewIssue, kind models.IssueKind, isDraft bool,
	then issueFunc,
) (*models.IssueRow, error) {
	if err := repo.Check(access.Participate); err != nil {
		return nil, err
	}
	title, err := text.RequiredLine("title", typed.Title, s.p.Limits.TitleChars)
	if err != nil {
		return nil, err
	}
	parsed, err := s.parseBody(repo, "body", typed.Body)
	if err != nil {
		return nil, err
	}
	parsed.references = slices.Concat(s.plainReferences(title), parsed.references)
	parsed.RequestKey = requestKey(repo, typed.Key, 0, title, parsed.Body)
	triage, err := s.initialTriage(ctx, repo, typed)
	if err != nil {
		return nil, err
	}
	var issue *models.IssueRow
	quota := s.newQuotaUse(s.issueQuota(repo))
	err = s.change(ctx, repo, parsed.references, func(ctx context.Context, c *change) (err error) {
		if issue, err = findResubmitted[models.IssueRow](ctx, c, parsed); issue != nil || err != nil {
			return err
		}
		if err := quota.take(ctx); err != nil {
			return err
		}
		if issue, err = c.insertIssue(ctx, kind, isDraft, title, parsed); err != nil {
			return err
		}
		if err := then(ctx, c, issue); err != nil {
			return err
		}
		return c.triage(ctx, []*models.IssueRow{issue}, triage)
	})
	if err := quota.refundOnError(ctx, err); err != nil {
		return nil, err
	}
	if issue.RepoID != repo.ID {
		return nil, models.Conflict("That issue was opened already, and has since been transferred.")
	}
	issue.Repo = repo.FullName()
	return issue, nil
}

// CheckQuota returns an error if the actor has reached the hourly limit of new issues and pull requests.
func (s *Service) CheckQuota(ctx context.Context, repo access.Repo) error {
	return s.p.Rate.Check(ctx, s.issueQuota(repo))
}

func (s *Service) issueQuota(repo access.Repo) rate.Quota {
	return rate.Hourly("new issues and pull requests", repo.Actor.ID(), s.p.Limits.IssuesPerHour)
}

func (c *change) insertIssue(ctx context.Context, kind models.IssueKind, isDraft bool, title string, parsed parsedBody) (*models.IssueRow, error) {
	number, err := nextNumber(ctx, c.tx, c.repo)
	if err != nil {
		return nil, err
	}
	row := &models.FullIssueRow{
		Body: parsed.Body, HTML: parsed.HTML, HTMLVersion: parsed.HTMLVersion, HTMLRepo: parsed.HTMLRepo, RequestKey: parsed.RequestKey,
	}
	issue := &row.IssueRow
	issue.RepoID, issue.Number, issue.AuthorID = c.repo.ID, number, parsed.AuthorID
	issue.Kind, issue.Draft, issue.Title, issue.State = kind, isDraft, title, models.Open
	if _, err := c.tx.NewInsert().Model(row).Exec(ctx); err != nil {
		return nil, err
	}
	mentioned, err := c.recordMentionsAndReferences(ctx, c.track(issue), 0, parsed)
	c.publish(issue, events.IssueOpened, events.IssuePayload{Mentioned: mentioned})
	return issue, err
}

func nextNumber(ctx context.Context, tx *db.Tx, repo access.Repo) (number int64, err error) {
	err = tx.NewRaw(`UPDATE repo_issue_counter SET last_number = last_number + 1 WHERE repo_id = ? RETURNING last_number`, repo.ID).
		Scan(ctx, &number)
	return number, err
}

func (s *Service) initialTriage(ctx context.Context, repo access.Repo, typed NewIssue) (Triage, error) {
	triage := Triage{AddLabels: typed.Labels, AddAssignees: typed.Assignees}
	if typed.Milestone != "" {
		triage.Milestone = &typed.Milestone
	}
	switch {
	case !triage.empty():
		return triage, repo.Check(access.Triage)
	case typed.Template == "" || MayTriage(repo):
		return triage, nil
	}
	template, err := s.templates.Get(ctx, repo, typed.Template)
	if errs.Is(err, models.CodeNotFound) {
		return triage, nil // the template was deleted while the form was open, so open the issue without it
	}
	return Triage{AddLabels: atMost(template.Labels, MaxLabels), AddAssignees: atMost(template.Assignees, MaxAssignees)}, err
}
