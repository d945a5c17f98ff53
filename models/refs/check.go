package refs

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/repos"
)

// IsProposal reports whether the update is under refs/for, and so opens or updates a pull request instead of moving that ref.
func IsProposal(update git.Update) bool { return strings.HasPrefix(update.Ref+"/", git.ProposalPrefix) }

// IsPullRef reports whether the update is under refs/pull, which clients may not write.
// Git rejects such updates one by one, so that the rest of a mirror push goes through.
func IsPullRef(update git.Update) bool { return strings.HasPrefix(update.Ref+"/", git.PullPrefix) }

// without returns a copy of the list, minus the updates that match.
func without(updates []git.Update, matches func(git.Update) bool) []git.Update {
	return slices.DeleteFunc(slices.Clone(updates), matches)
}

// CheckMalformed refuses the malformed objects that git found in a client's pack, unless a site administrator has allowed them.
func (p *Push) CheckMalformed(ctx context.Context, findings []git.Finding) error {
	return repos.CheckMalformed(ctx, p.s.p.DB, findings)
}

// Authorize checks that the actor may make the updates. It reloads the repository first, because sending
// a pack may take an hour, in which the actor's access and the default branch can change.
func (p *Push) Authorize(ctx context.Context, updates []git.Update) error {
	repo, err := access.RepoOrProvisionalByID(ctx, p.s.p.DB, p.Repo.Actor, p.Repo.ID)
	if err != nil {
		return err
	}
	p.Repo = repo
	if len(without(updates, IsProposal)) > 0 {
		err = repo.Check(access.Push)
	}
	if err != nil && repo.May(access.Participate) && repo.DefaultBranch != "" {
		return models.Forbidden("%s To open a pull request instead: git push origin HEAD:refs/for/%s -o topic=NAME", err, repo.DefaultBranch)
	}
	if err != nil {
		return err
	}
	p.requested = updates
	return nil
}

// CheckRules refuses the whole push if one of the authorized updates breaks a rule.
// quarantine is the directory that holds a client's objects until git accepts the push, or "" if it sent none.
func (p *Push) CheckRules(ctx context.Context, quarantine string) error {
	updates := without(p.requested, func(u git.Update) bool { return IsProposal(u) || IsPullRef(u) })
	for _, update := range updates {
		if branch, ok := update.Branch(); ok && branch == p.Repo.DefaultBranch && update.New == git.NoID {
			return models.Forbidden("%s is the default branch of %s, so it cannot be deleted. Make another branch the default first.",
				branch, p.Repo.FullName())
		}
	}
	if !p.isMerge {
		if err := p.s.protections.CheckPush(ctx, p.Repo, updates, quarantine); err != nil {
			return err
		}
	}
	if err := p.checkLFS(ctx, quarantine); err != nil {
		return err
	}
	p.allowed = updates
	return nil
}

// Record stores the updates that passed CheckRules. No ref may move unless it succeeds.
// It also saves the default branch and the tips of all branches, because settling needs them and later pushes can change them.
func (p *Push) Record(ctx context.Context) error {
	if len(p.allowed) == 0 {
		return nil
	}
	folder := p.s.p.Git.Repo(p.Repo.ID)
	values, err := folder.RefValues(ctx, p.allowed)
	if err != nil {
		return err
	}
	// Leave out a ref that has its new value already. After a crash, that value would not prove that this push moved it.
	updates := without(p.allowed, func(u git.Update) bool { return values[u.Ref] == u.New })

	row := &models.Push{
		RepoID: p.Repo.ID, PusherID: p.Repo.Actor.ID(), Writer: p.Write.Name(),
		DefaultBranch: p.Repo.DefaultBranch, Requested: git.FormatUpdates(updates),
	}
	if key := p.Repo.Actor.DeployKey; key != nil {
		row.DeployKeyID = key.ID
	}
	if _, others := branchTips(updates, p.Repo.DefaultBranch); len(others) > 0 {
		branches, err := folder.Refs(ctx, git.BranchPrefix)
		if err != nil {
			return err
		}
		for _, branch := range branches {
			row.Known = append(row.Known, branch.ID)
		}
		slices.Sort(row.Known)
		row.Known = slices.Compact(row.Known)
	}
	var hasWebhook bool
	err = p.s.p.DB.NewInsert().Model(row).
		Returning(`id, created_at, EXISTS (SELECT FROM webhooks h WHERE (h.repo_id = ? OR h.org_id = ?) AND events && '{push,*}')`,
			p.Repo.ID, p.Repo.OwnerOrgID).
		Scan(ctx, &row.ID, &row.CreatedAt, &hasWebhook)
	if err != nil {
		return err
	}
	p.row = row
	if hasWebhook {
		// An unreadable ref must not fail the push. The webhook's job then reads the branches, and reports the error.
		p.branchesBefore, _ = outbox.BranchTips(ctx, folder, git.NoID)
	}
	return nil
}

// branchTips returns the update that creates or moves the default branch, and the new tips of the other branches.
// If no update creates or moves the default branch, onDefault.Old and onDefault.New are git.NoID.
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
