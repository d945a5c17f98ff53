package gitserver

import (
	"context"
	"errors"

	"forge/hooks"
	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/pulls"
)

// Close closes a pull request, and deletes its branch if that was asked for. It reports whether it was open. The lines are as in Merge.
func Close(ctx context.Context, services *core.Services, repo access.Repo, pull *pulls.Pull, closing pulls.Closing) (bool, []string, error) {
	changed, err := services.Pulls.Close(ctx, repo, pull, closing)
	if err != nil || !closing.DeleteHead {
		return changed, nil, err
	}
	lines, err := thenDeleteHead(ctx, services, repo, pull, "closed")
	return changed, lines, err
}

// thenDeleteHead ends a merge or a close, which has checked that the branch can go. Only a push in between, or a fault, makes it fail.
// It is content with a branch that is not there, as a push to refs/for has none.
func thenDeleteHead(ctx context.Context, services *core.Services, repo access.Repo, pull *pulls.Pull, state string) ([]string, error) {
	lines, err := DeleteHead(ctx, services, repo, pull.Number)
	switch {
	case err == nil:
		return append([]string{"Deleted the branch " + pull.HeadLabel() + "."}, lines...), nil
	case errs.Is(err, models.CodeNotFound):
		return []string{err.Error()}, nil
	}
	return []string{pull.Ref() + " is " + state + ", but its branch was not deleted."}, err
}

// DeleteHead deletes the branch of a pull request that is merged or closed, the way a push does. The lines are as in Merge.
func DeleteHead(ctx context.Context, services *core.Services, repo access.Repo, number int64) (lines []string, err error) {
	err = services.Pulls.DeleteHead(ctx, repo, number, pusher(services, &lines))
	if errors.Is(err, git.ErrRefMoved) {
		err = models.Conflict("The branch has just been pushed to, so it stays.")
	}
	return lines, err
}

// RestoreHead makes a pull request's deleted branch again, the way a push does.
func RestoreHead(ctx context.Context, services *core.Services, repo access.Repo, number int64) error {
	err := services.Pulls.RestoreHead(ctx, repo, number, pusher(services, new([]string)))
	if errors.Is(err, git.ErrRefMoved) {
		err = models.Conflict("A branch of that name has just been pushed, so nothing was restored.")
	}
	return err
}

// pusher returns a Pusher that stores in lines what a pusher would be told.
func pusher(services *core.Services, lines *[]string) pulls.Pusher {
	return func(ctx context.Context, home access.Repo, update git.Update) error {
		push, err := hooks.New(services).Begin(home)
		if err != nil {
			return err
		}
		defer push.End(ctx)
		if err := push.Move(ctx, update); err != nil {
			return err
		}
		*lines = push.After(ctx, []git.Update{update})
		return nil
	}
}
