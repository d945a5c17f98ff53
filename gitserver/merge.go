package gitserver

import (
	"context"

	"forge/hooks"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/git"
	"forge/models/pulls"
)

// Merge merges a pull request, and deletes its branch if that was asked for. The lines say what that did to issues and other pull requests.
func Merge(ctx context.Context, services *core.Services, repo access.Repo, number int64, merging pulls.Merging) (*pulls.Pull, []string, error) {
	pull, lines, err := merge(ctx, services, repo, number, merging)
	if err != nil || !merging.DeleteHead {
		return pull, lines, err
	}
	more, err := thenDeleteHead(ctx, services, repo, pull, "merged")
	return pull, append(lines, more...), err
}

// merge moves the base the way a push does.
func merge(ctx context.Context, services *core.Services, repo access.Repo, number int64, merging pulls.Merging) (
	_ *pulls.Pull, lines []string, err error,
) {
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
