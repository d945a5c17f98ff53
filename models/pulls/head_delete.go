package pulls

import (
	"context"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/issues"
)

// MayDeleteHead reports whether gitserver.DeleteHead would work.
func (s *Service) MayDeleteHead(ctx context.Context, repo access.Repo, pull *Pull) bool {
	_, _, err := s.headDeletion(ctx, repo, pull)
	return err == nil
}

// DeleteHead deletes the branch of a pull request that is merged or closed. Front ends call gitserver.DeleteHead, which supplies push.
func (s *Service) DeleteHead(ctx context.Context, repo access.Repo, number int64, push func(context.Context, access.Repo, git.Update) error) error {
	pull, err := s.Get(ctx, repo, number)
	if err != nil {
		return err
	}
	home, update, err := s.headDeletion(ctx, repo, pull)
	if err != nil {
		return err
	}
	if err := push(ctx, home, update); err != nil {
		return err
	}
	return s.issues.Work(ctx, repo, number, nil, func(ctx context.Context, w *issues.Work) error {
		w.Log(models.EventHeadDeleted, models.EventDetails{Head: pull.HeadBranch}, 0, issues.Audience{})
		_, err := w.Tx.ExecContext(ctx, `UPDATE pull_requests SET head_deleted = true WHERE issue_id = ?`, pull.ID)
		return err
	})
}

func (s *Service) headDeletion(ctx context.Context, repo access.Repo, pull *Pull) (home access.Repo, update git.Update, err error) {
	switch home = repo; {
	case pull.State == models.Open:
		err = models.Conflict("%s is open. Merge or close it first.", pull.Ref())
	case pull.HeadRepo == "":
		err = models.NotFound("%s has no branch to delete.", pull.Ref())
	case pull.FromFork():
		home, err = access.RepoByID(ctx, s.p.DB, repo.Actor, pull.HeadRepoID)
	}
	if err == nil {
		err = home.Check(access.Push)
	}
	if err != nil {
		return home, update, err
	}
	update = git.Update{Ref: git.BranchPrefix + pull.HeadBranch, Old: pull.HeadID, New: git.NoID}
	switch now, err := s.p.Git.Repo(home.ID).Ref(ctx, update.Ref); {
	case err != nil:
		return home, update, err
	case now == git.NoID:
		return home, update, models.NotFound("%s was deleted already.", pull.HeadBranch)
	case now != pull.HeadID:
		return home, update, models.Conflict("%s has commits that are not in %s, so it stays.", pull.HeadBranch, pull.Ref())
	case pull.HeadBranch == home.DefaultBranch:
		return home, update, models.Forbidden("%s is the default branch of %s, so it stays.", pull.HeadBranch, home.FullName())
	}
	return home, update, s.protections.CheckPush(ctx, home, []git.Update{update}, "")
}
