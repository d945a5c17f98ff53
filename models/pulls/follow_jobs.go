package pulls

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
)

// FollowPush handles events.FollowPush. Like RefreshPull it commits step by step, apart from the event, since git runs in between.
func (s *Service) FollowPush(ctx context.Context, job *outbox.Job) error {
	push, err := outbox.PayloadOf[events.Push](job.Event)
	if err != nil {
		return err
	}
	pushed, err := access.AsPushed(ctx, s.p.DB, &models.Push{RepoID: job.RepoID, PusherID: job.ActorID, DeployKeyID: push.DeployKeyID})
	if errs.Is(err, models.CodeNotFound) {
		return nil
	}
	if err == nil {
		_, err = s.Follow(ctx, pushed, push.Updates)
	}
	return err
}

// RefreshPull handles events.RefreshPull.
func (s *Service) RefreshPull(ctx context.Context, job *outbox.Job) error {
	var numbers []int64
	err := s.p.DB.NewSelect().Table("issues").Column("number").Where("id = ?", job.IssueID).Scan(ctx, &numbers)
	if err != nil || len(numbers) == 0 {
		return err
	}
	why, err := outbox.PayloadOf[events.Refresh](job.Event)
	if err != nil {
		return err
	}
	repo, err := s.handle(ctx, job.RepoID, access.Actor{})
	if err != nil || repo.Repo == nil || repo.Archived() {
		return err
	}
	return s.withPull(ctx, repo, numbers[0], func(pull *Pull) error {
		_, err := s.refresh(ctx, repo, pull, cause{imported: why.Imported, reopened: why.Reopened})
		return err
	})
}

// handle is access.RepoByID, but gives an actor who cannot read the repository a handle with no role, since
// its pull requests must follow their branches whoever moved them. It is zero if the repository is gone.
func (s *Service) handle(ctx context.Context, repoID int64, actor access.Actor) (access.Repo, error) {
	repo, err := access.RepoByID(ctx, s.p.DB, actor, repoID)
	if !errs.Is(err, models.CodeNotFound) {
		return repo, err
	}
	var rows []*models.Repo
	err = s.p.DB.NewRaw(`SELECT `+models.RepoColumns+` FROM repos r `+models.RepoJoins+` WHERE r.id = ? AND r.deleted_at IS NULL`,
		repoID).Scan(ctx, &rows)
	if len(rows) == 0 {
		return access.Repo{}, err
	}
	return access.Repo{Repo: rows[0], Actor: actor}, nil
}
