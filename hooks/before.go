package hooks

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// Proposal is what a push asks for.
type Proposal struct {
	Updates    []git.Update
	Options    []string // of git push -o
	Quarantine string   // the folder that holds the pushed objects until the push is accepted
}

// Before refuses the push as a whole, or records it. No ref may move unless it
// succeeds. The lines are for the pusher, either way.
func (p *Push) Before(ctx context.Context, proposal Proposal) (lines []string, err error) {
	// Sending the pack may have taken an hour, in which rights and the default branch can change.
	repo, err := access.PushTarget(ctx, p.service.core.DB, p.repo.Actor, p.repo.ID)
	if err != nil {
		return nil, err
	}
	if p.repo.Moved {
		lines = append(lines, MovedNote(repo, p.service.core.Site))
	}
	p.repo = repo
	asked := proposal // with what goes to refs/for
	if proposal.Updates, err = p.checkRights(ctx, proposal); err != nil {
		return lines, err
	}

	// Git rejects these itself, one by one, so that the rest of a mirror goes through.
	updates := slices.DeleteFunc(slices.Clone(proposal.Updates), func(u git.Update) bool {
		return strings.HasPrefix(u.Ref+"/", git.PullPrefix)
	})
	if len(updates) < len(proposal.Updates) {
		lines = append(lines, "Refused: refs/pull/* is read-only, since Forge keeps its own pull requests there. Other refs are not affected.")
	}
	for _, update := range updates {
		if err := checkUpdate(repo, update); err != nil {
			return lines, err
		}
	}
	if !p.merges {
		if err := p.service.core.Protections.CheckPush(ctx, repo, updates, proposal.Quarantine); err != nil {
			return lines, err
		}
	}
	if err := p.checkLFS(ctx, asked); err != nil {
		return lines, err
	}
	notes, err := p.applyOptions(ctx, proposal.Options)
	lines = append(lines, notes...)
	if err != nil || len(updates) == 0 {
		return lines, err
	}
	return lines, p.store(ctx, updates)
}

// checkUpdate holds the rules on what may happen to one ref.
func checkUpdate(repo access.Repo, update git.Update) error {
	if branch, ok := update.Branch(); ok && branch == repo.DefaultBranch && update.New == git.NoID {
		return models.Forbidden("%s is the default branch of %s, so it cannot be deleted. Make another branch the default first.", branch, repo.FullName())
	}
	return nil
}

// store writes the record, with all that settling it needs and that later pushes would change.
func (p *Push) store(ctx context.Context, updates []git.Update) error {
	folder := p.service.core.Git.Repo(p.repo.ID)
	values, err := folder.Values(ctx, updates)
	if err != nil {
		return err
	}
	// Finding such a ref at its new value later would not show that this push put it there.
	updates = slices.DeleteFunc(updates, func(u git.Update) bool { return values[u.Ref] == u.New })

	record := &models.Push{
		RepoID: p.repo.ID, PusherID: p.repo.Actor.ID(), Writer: p.write.Name(),
		DefaultBranch: p.repo.DefaultBranch, Requested: git.FormatUpdates(updates),
	}
	if key := p.repo.Actor.DeployKey; key != nil {
		record.DeployKeyID = key.ID
	}
	if _, others := branchTips(updates, p.repo.DefaultBranch); len(others) > 0 {
		branches, err := folder.Refs(ctx, git.BranchPrefix)
		if err != nil {
			return err
		}
		for _, branch := range branches {
			record.Known = append(record.Known, branch.ID)
		}
		slices.Sort(record.Known)
		record.Known = slices.Compact(record.Known)
	}
	if _, err := p.service.core.DB.NewInsert().Model(record).Returning("id, created_at").Exec(ctx); err != nil {
		return err
	}
	p.record = record
	return nil
}

// branchTips sorts the updates that bring commits to a branch: the default branch's, if any, and the tips of the others.
func branchTips(updates []git.Update, defaultBranch string) (onDefault git.Update, others []git.ID) {
	onDefault = git.Update{Old: git.NoID, New: git.NoID}
	for _, update := range updates {
		switch branch, ok := update.Branch(); {
		case !ok || update.New == git.NoID:
		case branch == defaultBranch:
			onDefault = update
		default:
			others = append(others, update.New)
		}
	}
	return onDefault, others
}
