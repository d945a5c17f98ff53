// Package checks stores the statuses that an external CI reports on commits.
package checks

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// State is the state of a check.
type State string

// Failure means that the commit is at fault, and Error that the check itself broke.
const (
	Pending State = "pending"
	Success State = "success"
	Failure State = "failure"
	Error   State = "error"
)

// Failed reports whether the state is Failure or Error.
func (s State) Failed() bool { return s == Failure || s == Error }

// Status is one report of a check on a commit.
type Status struct {
	bun.BaseModel `bun:"table:commit_statuses"`

	ID          int64 `bun:",pk,autoincrement"`
	RepoID      int64
	CommitID    git.ID
	Name        string
	State       State
	URL         string // http or https, or empty
	Description string
	CreatorID   int64     `bun:",nullzero"`
	CreatedAt   time.Time `bun:",nullzero,default:clock_timestamp()"`
	Latest      bool

	Creator models.Person `bun:",scanonly"` // filled in by Set and History
}

// Statuses is the latest report of each check on one commit, sorted by name.
type Statuses []Status

// State returns Failure if any check failed, else Pending if any is running, else Success. It is empty if there are no checks.
func (all Statuses) State() (sum State) {
	for _, status := range all {
		switch {
		case status.State.Failed():
			return Failure
		case sum != Pending:
			sum = status.State
		}
	}
	return sum
}

// Named returns the status of the check with that name, ignoring case.
func (all Statuses) Named(name string) (Status, bool) {
	at := slices.IndexFunc(all, func(status Status) bool { return strings.EqualFold(status.Name, name) })
	if at < 0 {
		return Status{}, false
	}
	return all[at], true
}

// Unmet returns a message for each required check that has not passed.
func (all Statuses) Unmet(required []string) (reasons []string) {
	for _, name := range required {
		switch status, reported := all.Named(name); {
		case !reported:
			reasons = append(reasons, fmt.Sprintf("The required check %q has not reported.", name))
		case status.State.Failed():
			reasons = append(reasons, fmt.Sprintf("The required check %q failed.", name))
		case status.State == Pending:
			reasons = append(reasons, fmt.Sprintf("The required check %q is still running.", name))
		}
	}
	return reasons
}

func (s *Service) ForCommit(ctx context.Context, repo access.Repo, commit git.ID) (Statuses, error) {
	all, err := s.ForCommits(ctx, repo, []git.ID{commit})
	return all[commit], err
}

// ForCommits returns the statuses of several commits, with one query.
func (s *Service) ForCommits(ctx context.Context, repo access.Repo, commits []git.ID) (map[git.ID]Statuses, error) {
	rows, err := db.Prepared[Status](ctx, s.p.DB, `
		SELECT id, repo_id, commit_id, name, state, url, description, creator_id, created_at, latest FROM commit_statuses
		WHERE repo_id = ?0 AND commit_id = ANY ((SELECT ?1::text[])::text[]) AND latest ORDER BY name`, repo.ID, pgdialect.Array(commits))
	all := map[git.ID]Statuses{}
	for _, row := range rows {
		all[row.CommitID] = append(all[row.CommitID], row)
	}
	return all, err
}

// ForPulls returns the statuses of each pull request's head commit, keyed by issue id, with one query.
func (s *Service) ForPulls(ctx context.Context, listed []models.IssueSummary) (map[int64]Statuses, error) {
	type row struct {
		Status `bun:",extend"`

		IssueID int64
	}
	ids := collect.Map(listed, func(issue models.IssueSummary) int64 { return issue.ID })
	var rows []row
	err := s.p.DB.NewRaw(`SELECT s.*, pr.issue_id FROM pull_requests pr
		JOIN commit_statuses s ON s.repo_id = pr.base_repo_id AND s.commit_id = pr.head_id AND s.latest
		WHERE pr.issue_id = ANY (?) ORDER BY name`, pgdialect.Array(ids)).Scan(ctx, &rows)
	all := map[int64]Statuses{}
	for _, row := range rows {
		all[row.IssueID] = append(all[row.IssueID], row.Status)
	}
	return all, err
}

// History lists all reports on a commit, newest first, including those that a later report has replaced.
func (s *Service) History(ctx context.Context, repo access.Repo, commit git.ID, page paging.Page) (paging.List[Status], error) {
	var rows []Status
	err := s.p.DB.NewRaw(`SELECT s.*, `+issues.PersonSQL("s.creator_id")+` AS creator
		FROM commit_statuses s WHERE repo_id = ? AND commit_id = ? ORDER BY id DESC LIMIT ? OFFSET ?`,
		repo.ID, commit, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(rows, page), err
}
