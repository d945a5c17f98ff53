package hooks

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/repos"
	"forge/models/repos/lfs"
)

// checkLFS refuses a push or a merge that brings Git LFS pointers without their content, since every clone would then fail.
// git-lfs itself says nothing when it is not installed, or when it has sent the content to another remote.
func (p *Push) checkLFS(ctx context.Context, proposal Proposal) error {
	if proposal.Quarantine == "" && !p.merges {
		return nil
	}
	incoming := git.Incoming{Repo: p.service.core.Git.Repo(p.repo.ID), Quarantine: proposal.Quarantine}
	defaultTip, err := incoming.Repo.Ref(ctx, git.BranchPrefix+p.repo.DefaultBranch)
	if err != nil {
		return err
	}
	base := []git.ID{defaultTip}
	for _, update := range proposal.Updates {
		if update.New != git.NoID && !strings.HasPrefix(update.Ref+"/", git.PullPrefix) {
			incoming.Tips = append(incoming.Tips, update.New)
		}
		if _, isBranch := update.Branch(); isBranch {
			base = append(base, update.Old)
		}
	}
	slices.Sort(incoming.Tips)
	incoming.Tips = slices.Compact(incoming.Tips)
	lack, err := p.service.core.LFS.Lacking(ctx, p.repo, incoming, base)
	switch {
	case err != nil:
		return err
	case lack != nil:
		return p.lfsRefusal(lack)
	case p.byReader:
		return p.service.core.LFS.WithholdHidden(ctx, p.repo, incoming)
	}
	return nil
}

func (p *Push) lfsRefusal(lack *lfs.Lack) error {
	const missing = "%s does not have the content of the Git LFS file %.200q, so clones would fail. "
	name, site := p.repo.FullName(), p.service.core.Site
	switch {
	case p.merges:
		return models.Conflict(missing+`Whoever has the file can send it to the pull request's repository with "git lfs push --all REMOTE". `+
			"Then merge again.", name, lack.Path)
	case p.byReader:
		return models.Invalid(missing+"To propose Git LFS files, push them to a fork, and open the pull request from there.", name, lack.Path)
	}
	address := site.SSHCloneURL(name)
	if p.overHTTP {
		address = site.HTTPCloneURL(name)
	}
	return &refusalWithSteps{
		error: models.Invalid(missing+"Send it through a named remote, and push to that remote:", name, lack.Path),
		steps: []string{
			"  git remote add forge " + address,
			"  git lfs push --all forge",
			`If this clone lacks the content too, run "git lfs fetch --all" first. If it is lost for good, a site administrator can run:`,
			"  " + repos.AllowCommand(lack.Pointers),
		},
	}
}

// refusalWithSteps is a refusal that the pusher sees with lines of commands after it.
type refusalWithSteps struct {
	error

	steps []string
}

func (r *refusalWithSteps) Unwrap() error { return r.error }
