package models

import (
	"strings"

	"github.com/uptrace/bun"
)

// MergeMethod is how a pull request's commits are added to its base.
type MergeMethod string

const (
	MergeCommit MergeMethod = "merge"
	Squash      MergeMethod = "squash"
	Rebase      MergeMethod = "rebase"
)

// ParseMergeMethod parses a method that a user typed.
func ParseMergeMethod(typed string) (MergeMethod, error) {
	method := MergeMethod(strings.ToLower(strings.TrimSpace(typed)))
	if method != MergeCommit && method != Squash && method != Rebase {
		return "", Invalid("%.30q is not a way to merge. Use merge, squash or rebase.", typed).On("method")
	}
	return method, nil
}

// PullRequest holds the columns that a pull request has in addition to those of its issue.
type PullRequest struct {
	bun.BaseModel `bun:"table:pull_requests,alias:pr"`

	IssueID     int64 `bun:",pk"`
	BaseRepoID  int64
	BaseBranch  string
	HeadRepoID  int64  `bun:",nullzero"` // 0 for a push to refs/for, and once a fork is purged
	HeadBranch  string // for a push to refs/for, its topic
	ProposerID  int64  `bun:",nullzero"` // the user who opened it by a push to refs/for
	HeadPrivate bool   // the fork was private when the pull request was opened
	HeadDeleted bool

	// The diff goes from MergeBase to HeadID. BaseID is the base branch's tip when MergeBase was last computed.
	HeadID, BaseID, MergeBase ObjectID
	Commits                   int

	// MergeID is the base's tip after the merge. It is saved just before the base moves, so it does not prove that the merge happened.
	// MergeMethod is empty if a plain push merged the pull request.
	MergeID     ObjectID
	MergeMethod MergeMethod
	MergerID    int64 `bun:",nullzero"`
}

// Verdict is the outcome of a review.
type Verdict string

const (
	Approved         Verdict = "approved"
	ChangesRequested Verdict = "changes_requested"
	Commented        Verdict = "commented"
)

// IsDecisive reports whether the verdict approves or requests changes, and so can allow or block a merge.
func (v Verdict) IsDecisive() bool { return v == Approved || v == ChangesRequested }
