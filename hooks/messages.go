package hooks

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"syscall"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/platform/urls"
	"forge/models/refs"
	"forge/models/repos"
)

// maxLinkedBranches is the most new branches for which pullLinks prints links. A push with more is probably a mirror push.
const maxLinkedBranches = 3

// MovedNote tells a user who used a repository's former name where it is now.
func MovedNote(repo access.Repo, site urls.Site) string {
	return fmt.Sprintf("This repository has moved to %s. Set your remote to %s or %s",
		repo.FullName(), site.SSHCloneURL(repo.FullName()), site.HTTPCloneURL(repo.FullName()))
}

// explainFault says why git itself rejected the pack.
func (r *receiver) explainFault(fault git.Fault, finding git.Finding) string {
	switch fault {
	case git.PackTooLarge:
		return fmt.Sprintf("Refused: the pack is larger than the limit of %s. Push the history in parts, older commits first.",
			models.FormatBytes(r.push.MaxPackBytes()))
	case git.DiskFull:
		return "Refused: " + errs.Explain(syscall.ENOSPC).Message
	}
	return "Refused: the pack holds " + repos.DescribeBadObject(finding) + `. Run "git fsck --strict" in your clone to find it.`
}

// refusalLines explains an error to the pusher, and logs it if the server is at fault.
func (r *receiver) refusalLines(ctx context.Context, err error) []string {
	explained := errs.Explain(err)
	if ctx.Err() == nil && explained.Code.ServerFault() {
		r.logError(ctx, "a push could not be recorded", err)
	}
	lines := []string{"Refused: " + explained.Message}
	missing, ok := errors.AsType[*refs.MissingLFSError](err)
	if !ok {
		return lines
	}
	address := r.core.Site.SSHCloneURL(r.push.Repo.FullName())
	if r.overHTTP {
		address = r.core.Site.HTTPCloneURL(r.push.Repo.FullName())
	}
	return append(lines,
		"  git remote add forge "+address,
		"  git lfs push --all forge",
		`If this clone lacks the content too, run "git lfs fetch --all" first. If it is lost for good, a site administrator can run:`,
		"  "+repos.AllowCommand(missing.Pointers))
}

// pullLinks returns, for each new branch, a link to open a pull request. In a fork, the link leads to the parent repository.
func (r *receiver) pullLinks(ctx context.Context, moved []git.Update) (lines []string) {
	repo := r.push.Repo
	created := slices.DeleteFunc(slices.Clone(moved), func(u git.Update) bool {
		branch, ok := u.Branch()
		return !ok || u.Old != git.NoID || branch == repo.DefaultBranch || !text.Storable(branch)
	})
	if len(created) == 0 || len(created) > maxLinkedBranches || repo.DefaultBranch == "" || !repo.Actor.SignedIn() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, refs.SettleTimeout)
	defer cancel()
	base, owner := repo, ""
	if parent, found, _ := r.core.Repos.Parent(ctx, repo); found && parent.DefaultBranch != "" {
		base, owner = parent, repo.Owner+":"
	}
	for _, update := range created {
		branch := strings.TrimPrefix(update.Ref, git.BranchPrefix)
		page := url.URL{Path: base.Path() + "/compare/" + base.DefaultBranch + "..." + owner + branch, RawQuery: "expand=1"}
		lines = append(lines, "Open a pull request for "+branch+":", "  "+r.core.Site.URL(page.String()))
	}
	return lines
}
