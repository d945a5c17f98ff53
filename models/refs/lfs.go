package refs

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/repos/lfs"
)

// MissingLFSError refuses a push that has Git LFS pointers without their content.
type MissingLFSError struct {
	error

	Pointers []git.ID // the pointer blobs, which a site administrator can allow
}

func (e *MissingLFSError) Unwrap() error { return e.error }

// checkLFS refuses a push or a merge that adds Git LFS pointers without their content, since every clone would then fail.
// The client gives no warning when git-lfs is not installed, or when it has sent the content to another remote.
func (p *Push) checkLFS(ctx context.Context, quarantine string) error {
	if quarantine == "" && !p.isMerge {
		return nil
	}
	incoming := git.Incoming{Repo: p.s.p.Git.Repo(p.Repo.ID), Quarantine: quarantine}
	defaultTip, err := incoming.Repo.Ref(ctx, git.BranchPrefix+p.Repo.DefaultBranch)
	if err != nil {
		return err
	}
	base := []git.ID{defaultTip}
	for _, update := range p.requested {
		if update.New != git.NoID && !IsPullRef(update) {
			incoming.Tips = append(incoming.Tips, update.New)
		}
		if _, isBranch := update.Branch(); isBranch {
			base = append(base, update.Old)
		}
	}
	slices.Sort(incoming.Tips)
	incoming.Tips = slices.Compact(incoming.Tips)
	lack, err := p.s.lfs.FindMissing(ctx, p.Repo, incoming, base)
	switch {
	case err != nil:
		return err
	case lack != nil:
		return p.lfsError(lack)
	case p.byReader:
		return p.s.lfs.WithholdHidden(ctx, p.Repo, incoming)
	}
	return nil
}

func (p *Push) lfsError(lack *lfs.MissingContent) error {
	const missing = "%s does not have the content of the Git LFS file %.200q, so clones would fail. "
	name := p.Repo.FullName()
	switch {
	case p.isMerge:
		return models.Conflict(missing+`Whoever has the file can send it to the pull request's repository with "git lfs push --all REMOTE". `+
			"Then merge again.", name, lack.Path)
	case p.byReader:
		return models.Invalid(missing+"To propose Git LFS files, push them to a fork, and open the pull request from there.", name, lack.Path)
	}
	return &MissingLFSError{
		error:    models.Invalid(missing+"Send it through a named remote, and push to that remote:", name, lack.Path),
		Pointers: lack.Pointers,
	}
}
