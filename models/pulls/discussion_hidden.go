package pulls

import (
	"context"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/reach"
)

// hideCommits takes the ids and the excerpts of earlier heads that the viewer may not see out of the reviews and threads.
func (s *Service) hideCommits(ctx context.Context, repo access.Repo, pull *Pull, d *Discussion) error {
	var earlier []git.ID
	add := func(head git.ID) {
		if head != pull.HeadID {
			earlier = append(earlier, head)
		}
	}
	for _, review := range d.Reviews {
		add(review.HeadID)
	}
	for _, thread := range d.Threads {
		add(thread.OriginalCommitID)
	}
	hidden, err := reach.Hidden(ctx, s.p.Git, repo, earlier, git.Admitted)
	for _, review := range d.Reviews {
		if hidden[review.HeadID] {
			review.HeadID = git.NoID
		}
	}
	for _, thread := range d.Threads {
		if hidden[thread.OriginalCommitID] {
			thread.OriginalCommitID, thread.DiffHunk = git.NoID, ""
		}
	}
	return err
}

// hadHead reports whether a commit is an earlier head of the pull request that the actor may see.
func (s *Service) hadHead(ctx context.Context, repo access.Repo, pull *Pull, head git.ID) (bool, error) {
	had, err := s.p.DB.NewSelect().Table("issue_events").Where("issue_id = ? AND details->>'before' = ?", pull.ID, head).Exists(ctx)
	if err != nil || !had || head == "" {
		return false, err
	}
	hidden, err := reach.Hidden(ctx, s.p.Git, repo, []git.ID{head}, git.Admitted)
	return !hidden[head], err
}
