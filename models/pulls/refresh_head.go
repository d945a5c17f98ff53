package pulls

import (
	"context"
	"errors"
	"fmt"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

type timelineEvent struct {
	kind    models.EventKind
	details models.EventDetails
}

// updateHead updates the pull request's ref, row, threads and timeline to match next.
func (s *Service) updateHead(ctx context.Context, repo access.Repo, pull *Pull, next models.PullRequest, cause refreshCause) error {
	if err := s.updatePullRef(ctx, pull, next.HeadID); err != nil || next == pull.PullRequest {
		return err
	}
	timeline, err := s.headEvents(ctx, pull, next)
	if err == nil && len(timeline) > 0 && cause.proposed == "" {
		repo, err = s.asPusher(ctx, repo, next)
	}
	if err != nil {
		return err
	}
	for i := range timeline {
		timeline[i].details.Imported = cause.imported
	}
	return s.applyRevision(ctx, repo, pull, next, timeline)
}

// updatePullRef moves refs/pull/N/head. After a force-push it keeps the old head under a ref, because the timeline, reviews
// and threads may name it. These refs are internal and their moves are not pushes, so this does not go through package refs.
func (s *Service) updatePullRef(ctx context.Context, pull *Pull, head git.ID) error {
	folder := s.p.Git.Repo(pull.RepoID)
	if now, err := folder.Ref(ctx, pull.HeadRef()); err != nil || now == head {
		return err
	}
	updates := []git.Update{{Ref: pull.HeadRef(), New: head}}
	forward, err := folder.Contains(ctx, head, pull.HeadID)
	if err != nil {
		return err
	}
	if !forward {
		updates = append(updates, git.Update{Ref: git.KeptPrefix + string(pull.HeadID), New: pull.HeadID})
	}
	write, err := folder.BeginWrite()
	if err != nil {
		return err
	}
	return errors.Join(write.UpdateRefs(ctx, updates...), write.End())
}

func (s *Service) headEvents(ctx context.Context, pull *Pull, next models.PullRequest) (timeline []timelineEvent, err error) {
	switch named := (models.EventDetails{Head: next.HeadBranch}); {
	case next.HeadDeleted && !pull.HeadDeleted:
		timeline = append(timeline, timelineEvent{models.EventHeadDeleted, named})
	case !next.HeadDeleted && pull.HeadDeleted:
		timeline = append(timeline, timelineEvent{models.EventHeadRestored, named})
	}
	if next.HeadID == pull.HeadID {
		return timeline, nil
	}
	folder := s.p.Git.Repo(pull.RepoID)
	moved := models.EventDetails{Before: string(pull.HeadID), After: string(next.HeadID)}
	if forward, err := folder.Contains(ctx, next.HeadID, pull.HeadID); err != nil || !forward {
		return append(timeline, timelineEvent{models.EventForcePushed, moved}), err
	}
	added, err := folder.RevList(ctx, []git.ID{next.HeadID}, []git.ID{pull.HeadID, next.BaseID}, s.p.Limits.CommitsPerPush)
	moved.Commits = len(added)
	return append(timeline, timelineEvent{models.EventPushed, moved}), err
}

// asPusher returns repo with its actor replaced by the user who last pushed the head branch, so that the timeline credits them.
// The result has no role, since that user may have no access to this repository.
func (s *Service) asPusher(ctx context.Context, repo access.Repo, row models.PullRequest) (access.Repo, error) {
	if row.HeadDeleted {
		row.HeadID = git.NoID
	}
	move := fmt.Appendf(nil, "%s %s%s\n", row.HeadID, git.BranchPrefix, row.HeadBranch)
	var pushes []models.Push
	err := s.p.DB.NewSelect().Model(&pushes).Column("repo_id", "pusher_id", "deploy_key_id").
		Where("repo_id = ? AND state <> 'failed' AND position(?::bytea IN requested) > 0", row.HeadRepoID, move).
		Order("id DESC").Limit(1).Scan(ctx)
	if err != nil || len(pushes) == 0 {
		return access.Repo{Repo: repo.Repo}, err
	}
	pushed, err := access.RepoAsPushed(ctx, s.p.DB, &pushes[0])
	return access.Repo{Repo: repo.Repo, Actor: pushed.Actor}, err
}
