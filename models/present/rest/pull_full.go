package rest

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/platform/errs"
	"forge/models/pulls"
)

// FullPullRequest is a pull request with its counts and merge state.
type FullPullRequest struct {
	PullRequest

	Merged         bool   `json:"merged"`
	MergedBy       *User  `json:"merged_by"`
	Mergeable      *bool  `json:"mergeable"`
	MergeableState string `json:"mergeable_state"`
	Comments       int    `json:"comments"`
	ReviewComments int    `json:"review_comments"`
	Commits        int    `json:"commits"`

	// AddDiffAndMergeability sets these.
	Additions    *int `json:"additions,omitzero"`
	Deletions    *int `json:"deletions,omitzero"`
	ChangedFiles *int `json:"changed_files,omitzero"`
}

// FullPullRequest converts what pulls.Service.Get returns. It runs no git, so the mergeability is "unknown".
func (b *Builder) FullPullRequest(ctx context.Context, repo access.Repo, pull *pulls.Pull) (FullPullRequest, error) {
	listed, err := b.pullRequests(ctx, repo, []*pulls.Pull{pull})
	if err != nil {
		return FullPullRequest{}, err
	}
	full := FullPullRequest{PullRequest: listed[0], Merged: pull.Merged(), MergeableState: "unknown", Commits: pull.Commits}
	err = b.p.DB.NewRaw(`SELECT count(*) FILTER (WHERE review_id IS NULL), count(thread_id) FROM issue_comments WHERE issue_id = ?`, pull.ID).
		Scan(ctx, &full.Comments, &full.ReviewComments)
	if pull.HasMerger() {
		full.MergedBy = new(b.User(pull.Merger))
	}
	return full, err
}

// AddDiffAndMergeability adds the fields that need git: the size of the diff and, for an open pull request, whether it can be merged.
func (b *Builder) AddDiffAndMergeability(ctx context.Context, repo access.Repo, pull *pulls.Pull, full *FullPullRequest) error {
	switch diff, err := b.pulls.Diff(ctx, repo, pull); {
	case errs.Is(err, models.CodeInternal):
		return err
	case err != nil: // the diff was refused, such as when the server is busy; the other fields are still useful
	case diff.Truncated:
		full.ChangedFiles = &diff.TotalFiles
	default:
		full.Additions, full.Deletions, full.ChangedFiles = &diff.Additions, &diff.Deletions, &diff.TotalFiles
	}
	if pull.State != models.Open {
		return nil
	}
	weighed, err := b.pulls.Mergeability(ctx, repo, pull)
	if err != nil || weighed.Has(pulls.ConflictsUnknown) { // leave null and "unknown", as GitHub does while it computes them
		return err
	}
	full.Mergeable = new(!weighed.Has(pulls.Conflicts) && !weighed.Has(pulls.NoBase) && !weighed.Has(pulls.NothingToMerge))
	switch {
	case !*full.Mergeable:
		full.MergeableState = "dirty"
	case weighed.Has(pulls.IsDraft):
		full.MergeableState = "draft"
	case len(weighed.Blockers) > 0:
		full.MergeableState = "blocked"
	case len(weighed.Checks) > 0 && weighed.Checks.State() != checks.Success:
		full.MergeableState = "unstable"
	default:
		full.MergeableState = "clean"
	}
	return nil
}
