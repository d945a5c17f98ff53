package hooks

import (
	"context"
	"fmt"

	"forge/gitserver/git"
)

// lfsWarning tells of Git LFS files that the push brought without their content. git-lfs itself says nothing when it
// is not installed, or when it has sent them to origin since it could not read the address that git was given.
func (p *Push) lfsWarning(ctx context.Context, push settlement) []string {
	core := p.service.core
	onDefault, others := branchTips(push.moved, push.defaultBranch)
	brought := git.Range{Head: onDefault.New, Base: onDefault.Old}
	if p.merges || !push.bringsCommits() {
		return nil
	}
	var err error
	if brought.Head == git.NoID {
		brought.Head = others[0]
		brought.Base, err = core.Git.Repo(p.repo.ID).Ref(ctx, git.BranchPrefix+push.defaultBranch)
	}
	if brought.Base == git.NoID {
		brought.Base = ""
	}
	lacking := 0
	if err == nil {
		lacking, err = core.LFS.Lacking(ctx, p.repo, brought, core.Limits.PushWait())
	}
	if err != nil {
		p.logFault(ctx, "a push's Git LFS files could not be checked", err)
	}
	if lacking == 0 {
		return nil
	}
	return []string{
		fmt.Sprintf("Warning: the content of Git LFS files is missing from %s (%d or more). To send it:", p.repo.FullName(), lacking),
		"  git lfs push --all " + core.Site.SSHCloneURL(p.repo.FullName()),
		"or, with a token:",
		"  git lfs push --all " + core.Site.HTTPCloneURL(p.repo.FullName()),
	}
}
