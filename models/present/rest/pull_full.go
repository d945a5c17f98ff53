package rest

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/pulls"
	"forge/models/pulls/checks"
)

// FullPullRequest is one that was asked for by number.
type FullPullRequest struct {
	PullRequest

	Merged         bool   `json:"merged"`
	MergedBy       *User  `json:"merged_by"`
	Mergeable      *bool  `json:"mergeable"`
	MergeableState string `json:"mergeable_state"`
	Comments       int    `json:"comments"`
	ReviewComments int    `json:"review_comments"`
	Commits        int    `json:"commits"`

	// Weigh adds these.
	Additions    *int `json:"additions,omitzero"`
	Deletions    *int `json:"deletions,omitzero"`
	ChangedFiles *int `json:"changed_files,omitzero"`
}

// FullPullRequest converts what pulls.Service.Get returns. It runs no git, so whether it can be merged is unknown.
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

// AddDiffAndMergeability adds what takes git to know: the size of the diff and, while the pull request is open, whether it can be merged.
func (b *Builder) AddDiffAndMergeability(ctx context.Context, repo access.Repo, pull *pulls.Pull, full *FullPullRequest) error {
	switch diff, err := b.pulls.Diff(ctx, repo, pull); {
	case errs.Is(err, models.CodeInternal):
		return err
	case err != nil: // too costly just now, which should not keep the rest from being read
	case diff.Cut:
		full.ChangedFiles = &diff.TotalFiles
	default:
		full.Additions, full.Deletions, full.ChangedFiles = &diff.Additions, &diff.Deletions, &diff.TotalFiles
	}
	if pull.State != models.Open {
		return nil
	}
	weighed, err := b.pulls.Mergeability(ctx, repo, pull)
	if err != nil || weighed.Has(pulls.Untried) { // null and "unknown", as while GitHub works it out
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
