package gitserver

import (
	"context"
	"errors"

	"forge/gitserver/git"
	"forge/hooks"
	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/pulls"
)

// Merge merges a pull request, and moves its base the way a push does. The lines say what that did to issues and other pull requests.
func Merge(ctx context.Context, services *core.Services, repo access.Repo, number int64, merging pulls.Merging) (_ *pulls.Pull, lines []string, err error) {
	var landed *hooks.Push
	var moved git.Update
	result, err := services.Pulls.Merge(ctx, repo, number, merging, func(ctx context.Context, update git.Update) error {
		push, err := hooks.New(services).Begin(repo)
		if err != nil {
			return err
		}
		if err := push.Merge(ctx, update); err != nil {
			push.End(ctx)
			return err
		}
		landed, moved = push, update
		return nil
	})
	if landed != nil {
		// Only now, since following the push takes the turn that the merge held.
		defer landed.End(ctx)
		lines = append(hooks.OutcomeLines(result.Outcomes), landed.After(ctx, []git.Update{moved})...)
	}
	return result.Pull, lines, err
}

// DeleteHead deletes the branch of a pull request that is merged or closed, the way a push does. The lines are as in Merge.
func DeleteHead(ctx context.Context, services *core.Services, repo access.Repo, number int64) (lines []string, err error) {
	err = services.Pulls.DeleteHead(ctx, repo, number, func(ctx context.Context, home access.Repo, update git.Update) error {
		push, err := hooks.New(services).Begin(home)
		if err != nil {
			return err
		}
		defer push.End(ctx)
		if err := push.Move(ctx, update); err != nil {
			return err
		}
		lines = push.After(ctx, []git.Update{update})
		return nil
	})
	if errors.Is(err, git.ErrRefMoved) {
		err = models.Conflict("The branch has just been pushed to, so it stays.")
	}
	return lines, err
}
