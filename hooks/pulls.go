package hooks

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// maxLinkedBranches is how many new branches a push may have for each to get its link. More are a mirror, not a change.
const maxLinkedBranches = 3

// followPulls tells the pusher what became of pull requests. Whatever it leaves undone, the job that settling recorded does.
func (p *Push) followPulls(ctx context.Context, push settlement) (lines []string) {
	core := p.service.core
	ctx, cancel := context.WithTimeout(ctx, core.Limits.PushWait())
	defer cancel()
	followed, err := core.Pulls.Follow(ctx, p.repo, push.moved)
	if err == nil {
		// Left to run, the job could get ahead of the next push, whose pusher would then be told nothing.
		err = core.Outbox.Withdraw(ctx, *push.followJob)
	}
	for _, pull := range followed[:min(len(followed), maxOutcomeLines)] {
		if pull.LostBase {
			lines = append(lines, fmt.Sprintf("%s is open, and has lost its base. To give it another: ssh forge pr edit %d -R %s --base BRANCH",
				pull.Ref(), pull.Number, pull.Repo))
			continue
		}
		switch named := pull.Ref() + "  " + pull.Title; pull.Change {
		case models.EventMerged:
			lines = append(append(lines, "Merged "+named), OutcomeLines(pull.Outcomes)...)
		case models.EventBaseChanged:
			lines = append(lines, "Moved to "+pull.BaseBranch+": "+named)
		case models.EventHeadDeleted:
			lines = append(lines, fmt.Sprintf("%s is open, and has lost its branch. To get it back: ssh forge pr restore-branch %d -R %s",
				pull.Ref(), pull.Number, pull.Repo))
		default:
			lines = append(lines, "Updated "+named, "  "+core.Site.URL(pull.Path()))
		}
	}
	if err == nil {
		return lines
	}
	if ctx.Err() == nil {
		p.logFault(ctx, "a push's pull requests were left to a job", err)
	}
	return append(lines, "Pull requests are being brought up to date in the background.")
}

// pullLinks offers to open a pull request for each new branch: in a fork, to the repository that it came from.
func (p *Push) pullLinks(ctx context.Context, moved []git.Update) (lines []string) {
	created := slices.DeleteFunc(slices.Clone(moved), func(u git.Update) bool {
		branch, ok := u.Branch()
		return !ok || u.Old != git.NoID || branch == p.repo.DefaultBranch || !text.Storable(branch)
	})
	if len(created) == 0 || len(created) > maxLinkedBranches || p.repo.DefaultBranch == "" || !p.repo.Actor.SignedIn() {
		return nil
	}
	base, owner := p.repo, ""
	if parent, found, _ := p.service.core.Repos.Parent(ctx, p.repo); found && parent.DefaultBranch != "" {
		base, owner = parent, p.repo.Owner+":"
	}
	for _, update := range created {
		branch := strings.TrimPrefix(update.Ref, git.BranchPrefix)
		page := url.URL{Path: base.Path() + "/compare/" + base.DefaultBranch + "..." + owner + branch, RawQuery: "expand=1"}
		lines = append(lines, "Open a pull request for "+branch+":", "  "+p.service.core.Site.URL(page.String()))
	}
	return lines
}

// Move is Before and the move itself, for a ref that Forge moves on someone's behalf. After must follow if it succeeds.
func (p *Push) Move(ctx context.Context, update git.Update) error {
	if _, err := p.Before(ctx, Proposal{Updates: []git.Update{update}}); err != nil {
		return err
	}
	return p.write.Move(ctx, update)
}

// Merge is Move for the merge of a pull request, which has met the protection of its base already.
func (p *Push) Merge(ctx context.Context, update git.Update) error {
	p.merges = true
	return p.Move(ctx, update)
}
