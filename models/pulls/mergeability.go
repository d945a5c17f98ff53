package pulls

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/refs/protection"
)

// BlockerKind classifies the reasons why a pull request cannot be merged.
type BlockerKind string

const (
	NotOpen          BlockerKind = "not_open"
	IsDraft          BlockerKind = "draft"
	NoBase           BlockerKind = "no_base"
	NothingToMerge   BlockerKind = "nothing_to_merge" // also if the head and the base share no history
	Conflicts        BlockerKind = "conflicts"
	ConflictsUnknown BlockerKind = "untried" // the check for conflicts hit a limit
	NeedsApproval    BlockerKind = "needs_approval"
	NeedsChanges     BlockerKind = "changes_requested"
	NeedsCheck       BlockerKind = "needs_check"
)

// Blocker is one reason why a pull request cannot be merged now.
type Blocker struct {
	Kind    BlockerKind
	Message string // whole sentences
}

// Mergeability says whether a pull request can be merged, and why. It does not depend on who is asking.
type Mergeability struct {
	Blockers  []Blocker // empty if it can be merged
	Conflicts []string  // the first 100 files
	Rule      protection.Rule
	Checks    checks.Statuses // of the head commit
	Reviewers []Reviewer
	Approvals int // only the approvals that count toward Rule
	// ForkUnavailable is set if the head's fork is private or deleted, so pushes to it no longer update the pull request.
	// That does not block a merge.
	ForkUnavailable bool

	tip git.ID // of the base
}

// ForkUnavailableNote tells users that pushes to the fork no longer arrive, without revealing whether the fork exists.
const ForkUnavailableNote = "Its fork is private or was deleted, so it lacks whatever was pushed there since."

const attributesTooLarge = "Its .gitattributes files are too large, or in too many folders, for a merge on the server. Merge it in a clone."

func (m *Mergeability) Has(kind BlockerKind) bool {
	return slices.ContainsFunc(m.Blockers, func(blocker Blocker) bool { return blocker.Kind == kind })
}

func (m *Mergeability) block(kind BlockerKind, format string, args ...any) {
	m.Blockers = append(m.Blockers, Blocker{kind, fmt.Sprintf(format, args...)})
}

// Mergeability checks a pull request's reviews, statuses and conflicts. The result of the conflict check is cached.
func (s *Service) Mergeability(ctx context.Context, repo access.Repo, pull *Pull) (*Mergeability, error) {
	rules, err := s.protections.List(ctx, repo)
	if err != nil {
		return nil, err
	}
	m := &Mergeability{}
	m.Rule, _ = rules.For(pull.BaseBranch)
	if m.Checks, err = s.checks.ForCommit(ctx, repo, pull.HeadID); err != nil {
		return nil, err
	}
	if m.Reviewers, err = s.reviewers(ctx, repo, pull, m.Rule); err != nil {
		return nil, err
	}
	m.Approvals = countApprovals(m.Reviewers)
	if err := checkOpen(&pull.IssueRow); err != nil {
		m.block(NotOpen, "%s", err)
		return m, nil
	}
	if pull.Draft {
		m.block(IsDraft, "It is a draft. Mark it ready first.")
	}
	if err := s.addCommitBlockers(ctx, repo, pull, m); err != nil {
		return nil, err
	}
	shares, err := s.canFollowHead(ctx, repo, &pull.PullRequest)
	if err != nil {
		return nil, err
	}
	m.ForkUnavailable = pull.FromFork() && !shares
	m.addRuleBlockers(pull.BaseBranch)
	return m, nil
}

func (m *Mergeability) addRuleBlockers(base string) {
	if m.Approvals < m.Rule.Approvals {
		m.block(NeedsApproval, "%s needs %s from people with write access, and this has %d.%s",
			base, text.Count(m.Rule.Approvals, "approval"), m.Approvals, uncountedApprovals(m.Reviewers))
	}
	for _, reviewer := range m.Reviewers {
		if m.Rule.Approvals > 0 && reviewer.Counts && reviewer.Verdict == models.ChangesRequested {
			m.block(NeedsChanges, "%s requested changes.", reviewer.Person.Login)
		}
	}
	for _, reason := range m.Checks.Unmet(m.Rule.Checks) {
		m.block(NeedsCheck, "%s", reason)
	}
}

func (s *Service) addCommitBlockers(ctx context.Context, repo access.Repo, pull *Pull, m *Mergeability) (err error) {
	if m.tip, err = s.p.Git.Repo(repo.ID).Ref(ctx, git.BranchPrefix+pull.BaseBranch); err != nil {
		return err
	}
	switch {
	case m.tip == git.NoID:
		m.block(NoBase, "Its base, %s, was deleted. Choose another.", pull.BaseBranch)
		return nil
	case pull.Commits == 0:
		m.block(NothingToMerge, "It has no commits that %s lacks.", pull.BaseBranch)
		return nil
	}
	conflict, err := s.findConflicts(ctx, repo.Actor, pull, m.tip)
	if errs.Is(err, models.CodeRateLimited) || errs.Is(err, models.CodeUnavailable) {
		m.block(ConflictsUnknown, "It could not be checked for conflicts. %s", errs.Explain(err).Message)
		return nil
	}
	if errors.Is(err, git.ErrAttributesTooLarge) {
		m.block(ConflictsUnknown, attributesTooLarge)
		return nil
	}
	if conflict != nil {
		m.Conflicts = conflict.Files
		m.block(Conflicts, "%s", conflictMessage(conflict, pull.BaseBranch))
	}
	return err
}

// findConflicts tries a merge, and returns nil if it has no conflict. The row caches the result for this base and head.
func (s *Service) findConflicts(ctx context.Context, actor access.Actor, pull *Pull, tip git.ID) (conflict *git.Conflict, err error) {
	var cached struct {
		Conflicted bool
		Conflicts  []string `bun:",array"`
	}
	key := string(tip) + " " + string(pull.HeadID)
	err = s.p.DB.NewRaw(`SELECT conflicted, conflicts FROM pull_requests WHERE issue_id = ? AND tried_with = ?`,
		pull.ID, key).Scan(ctx, &cached)
	if err == nil && cached.Conflicted {
		return &git.Conflict{Files: cached.Conflicts}, nil
	}
	if !errors.Is(err, sql.ErrNoRows) {
		return nil, err
	}
	err = s.p.Admission.Costly(ctx, actor, func(ctx context.Context) error {
		_, err := s.p.Git.Repo(pull.RepoID).MergeTrees(ctx, tip, pull.HeadID)
		return err
	})
	files := []string{}
	if errors.As(err, &conflict) {
		files = append(files, conflict.Files...)
	} else if err != nil {
		return nil, err
	}
	_, err = s.p.DB.ExecContext(ctx, `UPDATE pull_requests SET tried_with = ?, conflicted = ?, conflicts = ? WHERE issue_id = ?`,
		key, conflict != nil, pgdialect.Array(files), pull.ID)
	return conflict, err
}

func conflictMessage(conflict *git.Conflict, base string) string {
	const named = 10
	what, where := "It", ""
	if conflict.Commit != "" {
		what = fmt.Sprintf("Its commit %.7s", conflict.Commit)
	}
	if files := conflict.Files; len(files) > named {
		where = " in " + strings.Join(files[:named], ", ") + " and more files"
	} else if len(files) > 0 {
		where = " in " + strings.Join(files, ", ")
	}
	return fmt.Sprintf("%s conflicts with %s%s. Resolve that in a clone, and push.", what, base, where)
}
