package issues

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/markup"
)

// maxCommitAge is how much older than an issue a commit may be and still refer to it.
// Without it, a "#12" in history imported from another site would match an unrelated issue.
const maxCommitAge = 24 * time.Hour

// Commit is a pushed commit that is new to the repository or to its default branch.
type Commit struct {
	ID                      string
	AuthorName, AuthorEmail string
	AuthoredAt, CommittedAt time.Time
	Message                 string
	OnDefaultBranch         bool
}

// LinkCommits applies the references in the commits' messages to issues. It acts with the permissions of repo.Actor,
// the pusher. The commits must be oldest first. It returns one outcome for each issue, and is idempotent.
func (s *Service) LinkCommits(ctx context.Context, tx *db.Tx, repo access.Repo, pushedAt time.Time, commits []Commit) (outcomes []Outcome, err error) {
	references := collect.Map(commits, func(commit Commit) []markup.Reference { return s.plainReferences(commit.Message) })
	all := slices.Concat(references...)
	if len(all) == 0 {
		return nil, nil
	}
	if err := replanIfLarge(ctx, tx, len(all)); err != nil {
		return nil, err
	}
	err = s.newChange(tx, repo).run(ctx, all, func(ctx context.Context, c *change) (err error) {
		outcomes, err = c.linkCommits(ctx, c.commitReferences(pushedAt, commits, references))
		return err
	})
	return outcomes, err
}

// commitReference is a reference from one commit to one issue. Rewritten copies of a commit in one push share one reference.
type commitReference struct {
	commitLink

	closes bool
}

func (c *change) commitReferences(pushedAt time.Time, commits []Commit, references [][]markup.Reference) []*commitReference {
	var refs []*commitReference
	known := map[linkKey]*commitReference{}
	for i, commit := range commits {
		for _, reference := range references[i] {
			issue := c.target(reference)
			if issue == nil || issue.CreatedAt.After(pushedAt) || commit.CommittedAt.Before(issue.CreatedAt.Add(-maxCommitAge)) {
				continue
			}
			if issue.MergedAt.After(pushedAt) {
				continue // the pull request was merged by this push
			}
			link := c.linkTo(issue, commit, pushedAt)
			ref := known[link.key()]
			if ref == nil {
				ref = &commitReference{}
				known[link.key()], refs = ref, append(refs, ref)
			}
			if commit.OnDefaultBranch || !ref.OnDefaultBranch {
				ref.commitLink = link
			}
			ref.closes = ref.closes || reference.Closes && commit.OnDefaultBranch && issue.Kind == models.KindIssue
		}
	}
	return refs
}

func (c *change) linkTo(issue *models.IssueRow, commit Commit, pushedAt time.Time) commitLink {
	subject := subjectOf(commit.Message)
	// The key covers only what stays the same when a commit is amended or rebased.
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %q", commit.AuthorName, commit.AuthorEmail, commit.AuthoredAt.Unix(), subject))
	return commitLink{
		IssueID: issue.ID, CommitKey: hex.EncodeToString(sum[:16]), SourceRepoID: c.repo.ID, Private: c.repo.Private,
		CommitID: commit.ID, CommitSubject: c.storableLine(subject), CommitAuthor: c.storableLine(commit.AuthorName),
		OnDefaultBranch: commit.OnDefaultBranch, PushedAt: pushedAt,
	}
}

// storableLine truncates text from a commit and removes what PostgreSQL cannot store, so that odd text cannot make a push fail.
func (c *change) storableLine(line string) string {
	return fmt.Sprintf("%.*s", c.p.Limits.TitleChars, strings.ToValidUTF8(strings.ReplaceAll(line, "\x00", ""), "\uFFFD"))
}

type OutcomeKind int

// If a push has several outcomes for one issue, the kind listed last here is reported.
const (
	Referenced OutcomeKind = iota + 1
	NotClosed
	Closed
)

// Outcome is one line of the report that the pusher sees.
type Outcome struct {
	Kind   OutcomeKind
	Issue  string // "acme/api#12"
	Title  string
	Reason string // for NotClosed, such as "needs triage access"
}

// outcomeList collects one outcome for each issue, in the order in which the issues are first added.
type outcomeList struct {
	outcomes []Outcome
	position map[int64]int
}

func (r *outcomeList) add(issue *models.IssueRow, kind OutcomeKind, reason string) {
	outcome := Outcome{Kind: kind, Issue: issue.Ref(), Title: issue.Title, Reason: reason}
	switch at, known := r.position[issue.ID]; {
	case known && kind > r.outcomes[at].Kind:
		r.outcomes[at] = outcome
	case !known:
		r.position[issue.ID], r.outcomes = len(r.outcomes), append(r.outcomes, outcome)
	}
}
