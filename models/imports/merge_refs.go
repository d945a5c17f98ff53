package imports

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/url"
	"path"
	"slices"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/repos/packing"
)

// mergeRefs updates each ref that is unchanged in Forge or can be fast-forwarded. It adds a note to the report for any other ref.
func (r *run) mergeRefs(ctx context.Context, write *git.Write, here, there map[string]git.ID) error {
	// The keys are escaped, because a ref's name need not be UTF-8.
	var keys []string
	err := r.db().NewSelect().Model((*item)(nil)).Column("key").Where("repo_id = ? AND kind = ?", r.repo.ID, kindRef).Scan(ctx, &keys)
	if err != nil {
		return err
	}
	all, err := r.loadItems(ctx, kindRef, append(keys, collect.Map(slices.Collect(maps.Keys(there)), url.PathEscape)...))
	if err != nil {
		return err
	}
	pulls, err := r.pullsMadeHere(ctx)
	if err != nil {
		return err
	}
	inUse := []string{r.repo.DefaultBranch}
	for _, pull := range pulls {
		inUse = append(inUse, pull.BaseBranch, pull.HeadBranch)
	}
	rules, err := r.rules.List(ctx, r.repo)
	if err != nil {
		return err
	}
	var deletions, moves []git.Update
	for _, escaped := range slices.Sorted(maps.Keys(all)) {
		it := all[escaped]
		name, _ := url.PathUnescape(escaped)
		update := git.Update{Ref: name, Old: cmp.Or(here[name], git.NoID), New: cmp.Or(there[name], git.NoID)}
		branch, isBranch := update.Branch()
		forward, safe, err := r.classifyUpdate(ctx, update, git.ID(it.Marks["id"]))
		if err != nil {
			return err
		}
		it.isNew = it.isNew && update.Old == git.NoID || safe
		dropsCommits := update.Old != git.NoID && update.Old != update.New && !forward
		switch rule, _ := rules.ForRef(name); {
		case dropsCommits && isBranch && update.New == git.NoID && slices.Contains(inUse, branch):
			r.note("%s is gone from the source, and was left alone: it is in use here.", name)
		case dropsCommits && it.Marks["id"] == fingerprint(update.Old) && !rule.AllowsDeleteOrRewrite(update):
			r.note("%s was rewritten or deleted at the source, and was left alone: it is protected here.", name)
		case !takeSource(it, "id", update.Old, update.New):
			if len(it.conflicts) > 0 {
				r.note("%s was changed here, and was left alone.", name)
			}
		case update.New == git.NoID:
			r.note("%s was deleted, as at the source. It was at %s.", name, update.Old)
			deletions = append(deletions, update)
			delete(here, name)
		default:
			if dropsCommits {
				r.note("%s was rewritten, as at the source. It was at %s.", name, update.Old)
			}
			moves = append(moves, update)
		}
	}
	moves = r.withoutNameConflicts(moves, here, all)
	if err := packing.RecordMoves(ctx, r.p.DB, r.repo.ID, slices.Concat(deletions, moves)); err != nil {
		return err
	}
	// Deletions are a separate, first step, because git cannot delete the ref a and create a/b in one transaction.
	if err := move(ctx, write, deletions, moves); err != nil {
		return err
	}
	refreshes := collect.Map(pulls, func(pull models.PullRequest) outbox.Event {
		return events.NewRefreshPull(pull.BaseRepoID, pull.IssueID, events.Refresh{Imported: true})
	})
	// The refs have moved, so their items are saved even if the import is cancelled now.
	return r.inTx(ctx, r.job.InTx, func(ctx context.Context) error {
		return errors.Join(r.saveItems(ctx, all), r.p.Outbox.Record(ctx, r.tx, refreshes...))
	})
}

// classifyUpdate reports whether an update is a fast-forward, and whether it is safe to apply even if the branch was changed in Forge.
// It is unsafe if it would bring back the last imported tip (agreed) after someone removed that commit from the branch in Forge.
func (r *run) classifyUpdate(ctx context.Context, update git.Update, agreed git.ID) (forward, safe bool, err error) {
	if _, isBranch := update.Branch(); !isBranch || update.Old == git.NoID || update.Old == update.New {
		return false, false, nil
	}
	folder := r.p.Git.Repo(r.repo.ID)
	if forward, err = folder.Contains(ctx, update.New, update.Old); !forward || agreed == "" || agreed == git.NoID {
		return forward, forward, err
	}
	if stillHere, err := folder.Contains(ctx, update.Old, agreed); stillHere || err != nil {
		return true, stillHere, err
	}
	stillThere, err := folder.Contains(ctx, update.New, agreed)
	return true, !stillThere, err
}

func move(ctx context.Context, write *git.Write, steps ...[]git.Update) error {
	for _, updates := range steps {
		if len(updates) == 0 {
			continue
		}
		if err := write.UpdateRefs(ctx, updates...); errors.Is(err, git.ErrRefMoved) {
			return models.Unavailable("Someone pushed to it at the same moment.")
		} else if err != nil {
			return err
		}
	}
	return nil
}

// pullsMadeHere lists the open pull requests from or into the repository that were not imported.
func (r *run) pullsMadeHere(ctx context.Context) (pulls []models.PullRequest, err error) {
	err = r.db().NewSelect().Model(&pulls).Where("open AND (base_repo_id = ?0 OR head_repo_id = ?0)", r.repo.ID).
		Where("issue_id NOT IN (SELECT local_id FROM imported_items WHERE repo_id = ? AND kind = ?)", r.repo.ID, kindIssue).Scan(ctx)
	return pulls, err
}

// withoutNameConflicts drops a new ref a/b if the ref a exists here, and the reverse. Git cannot store both.
func (r *run) withoutNameConflicts(moves []git.Update, here map[string]git.ID, all items) []git.Update {
	folders := map[string]bool{}
	for name := range here {
		for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
			folders[folder] = true
		}
	}
	return slices.DeleteFunc(moves, func(update git.Update) bool {
		clashes := folders[update.Ref]
		for folder := path.Dir(update.Ref); folder != "."; folder = path.Dir(folder) {
			clashes = clashes || here[folder] != ""
		}
		if clashes {
			r.note("%s was left out: its name clashes with that of a ref made here.", update.Ref)
			delete(all, url.PathEscape(update.Ref))
		}
		return clashes
	})
}
