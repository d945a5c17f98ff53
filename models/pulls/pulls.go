// Package pulls opens, reviews and merges pull requests, and keeps them up to date with their branches.
// A pull request is also an issue, so package issues handles its comments, labels, state and lists.
package pulls

import (
	"context"
	"strconv"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/issues"
	"forge/models/platform"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/refs"
	"forge/models/refs/protection"
	"forge/models/repos/code"
	"forge/models/repos/lfs"
)

type Service struct {
	p           *platform.Platform
	issues      *issues.Service
	code        *code.Service
	lfs         *lfs.Service
	checks      *checks.Service
	protections *protection.Service
	refs        *refs.Service
}

func New(p *platform.Platform, issues *issues.Service, code *code.Service, lfs *lfs.Service,
	checks *checks.Service, protections *protection.Service, refs *refs.Service,
) *Service {
	return &Service{p: p, issues: issues, code: code, lfs: lfs, checks: checks, protections: protections, refs: refs}
}

type Pull struct {
	*models.Issue
	Branches
}

// Branches holds what a pull request has in addition to its issue.
type Branches struct {
	models.PullRequest `bun:",extend"`

	HeadRepo string        // "owner/name"; empty if there is none, or none that the viewer can read
	Merger   models.Person // set once it is merged
}

// HasMerger reports whether a known user merged it. Imported merges and those made with a deploy key have none.
func (p *Pull) HasMerger() bool { return p.Merged() && p.MergerID != 0 }

// FromFork reports whether the head is a branch of another repository that still exists.
func (b *Branches) FromFork() bool { return b.HeadRepoID != 0 && b.HeadRepoID != b.BaseRepoID }

// HeadName returns the name of the head branch. For a pull request that was imported from a fork, it also returns the
// login of the fork's owner at the source. HeadBranch then holds "owner:branch", which is not a valid branch name.
func (b *Branches) HeadName() (branch, importedOwner string) {
	if owner, branch, imported := strings.Cut(b.HeadBranch, ":"); imported {
		return branch, owner
	}
	return b.HeadBranch, ""
}

// HeadLabel returns "fix" for a branch of the same repository, and "ada:fix" for a fork's branch or a refs/for topic.
func (p *Pull) HeadLabel() string { return p.HeadLabelFor(p.Author) }

// HeadLabelFor returns Pull.HeadLabel for a pull request by this author.
func (b *Branches) HeadLabelFor(author models.Person) string {
	switch _, importedOwner := b.HeadName(); {
	case b.HeadRepoID == b.BaseRepoID, importedOwner != "":
		return b.HeadBranch
	case b.HeadRepo != "":
		owner, _, _ := strings.Cut(b.HeadRepo, "/")
		return owner + ":" + b.HeadBranch
	}
	return author.Login + ":" + b.HeadBranch
}

// HeadRef returns refs/pull/N/head.
func (p *Pull) HeadRef() string { return git.PullPrefix + strconv.FormatInt(p.Number, 10) + "/head" }

// Range returns the range of the pull request's commits.
func (p *Pull) Range() git.Range { return git.Range{Head: p.HeadID, Base: p.MergeBase} }

// Get loads a pull request by number. The number of a plain issue gives "not found".
func (s *Service) Get(ctx context.Context, repo access.Repo, number int64) (*Pull, error) {
	issue, err := s.issues.Get(ctx, repo, number)
	if errs.Is(err, models.CodeNotFound) {
		return nil, models.NotFound("%s has no pull request #%d.", repo.FullName(), number)
	}
	if err != nil {
		return nil, err
	}
	return s.ForIssue(ctx, repo, issue)
}

// ForIssue loads the pull request of an issue that is loaded already.
func (s *Service) ForIssue(ctx context.Context, repo access.Repo, issue *models.Issue) (*Pull, error) {
	branches, err := s.BranchesByID(ctx, repo.Actor, []int64{issue.ID})
	if err != nil {
		return nil, err
	}
	if branches[issue.ID] == nil {
		return nil, notAPull(&issue.IssueRow)
	}
	return &Pull{issue, *branches[issue.ID]}, nil
}

// ForIssues loads the pull requests of several issues with one query. It leaves out plain issues.
func (s *Service) ForIssues(ctx context.Context, viewer access.Actor, listed []models.Issue) ([]*Pull, error) {
	branches, err := s.BranchesByID(ctx, viewer, collect.Map(listed, func(issue models.Issue) int64 { return issue.ID }))
	var found []*Pull
	for i := range listed {
		if row, ok := branches[listed[i].ID]; ok {
			found = append(found, &Pull{&listed[i], *row})
		}
	}
	return found, err
}

// BranchesByID loads the branches of pull requests by their issue ids. The caller has checked that the viewer can read them.
func (s *Service) BranchesByID(ctx context.Context, viewer access.Actor, ids []int64) (map[int64]*Branches, error) {
	var rows []*Branches
	err := s.p.DB.NewRaw(`
		SELECT pr.*, `+issues.PersonSQL("pr.merger_id")+` AS merger, (
			SELECT owner.slug || '/' || r.name FROM repos r JOIN principals owner ON owner.id = r.owner_id
			WHERE r.id = pr.head_repo_id AND (r.id = pr.base_repo_id OR `+access.ReadablePerRow("?1")+`)) AS head_repo
		FROM pull_requests pr WHERE issue_id = ANY (?0)`, pgdialect.Array(ids), viewer.ID()).Scan(ctx, &rows)
	byID := make(map[int64]*Branches, len(rows))
	for _, row := range rows {
		row.Merger = issues.PersonOrPlaceholder(row.Merger, "")
		byID[row.IssueID] = row
	}
	return byID, err
}

func (s *Service) Diff(ctx context.Context, repo access.Repo, pull *Pull) (*code.Diff, error) {
	return s.code.Diff(ctx, repo, pull.MergeBase, pull.HeadID)
}

// lock takes the repository's pull request lock, which guards the heads and bases of its pull requests and the comments on their lines.
// It is a file lock because git runs while it is held. A row lock would tie up a connection and block changes to all issues.
func (s *Service) lock(ctx context.Context, repoID int64) (unlock func(), err error) {
	return s.p.Git.Repo(repoID).Lock(ctx, "pulls")
}

// withLockedPull takes the pull request lock, then loads the pull request and runs work on it.
func (s *Service) withLockedPull(ctx context.Context, repo access.Repo, number int64, work func(*Pull) error) error {
	unlock, err := s.lock(ctx, repo.ID)
	if err != nil {
		return err
	}
	defer unlock()
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return err
	}
	return work(pull)
}
