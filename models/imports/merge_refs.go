package imports

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/url"
	"path"
	"slices"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/events"
)

// mergeRefs moves each ref that nobody has moved here, or whose commits the source has too.
func (r *run) mergeRefs(ctx context.Context, write *git.Write, here, there map[string]git.ID) error {
	// Escaped, since the name of a ref need not be UTF-8.
	keys, err := models.Prepared[string](ctx, r.tx, `SELECT key FROM imported_items WHERE repo_id = $1 AND kind = $2`, r.repo.ID, kindRef)
	if err != nil {
		return err
	}
	all, err := r.loadItems(ctx, kindRef, append(keys, column(slices.Collect(maps.Keys(there)), url.PathEscape)...))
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
	var deletions, moves []git.Update
	for _, escaped := range slices.Sorted(maps.Keys(all)) {
		it := all[escaped]
		name, _ := url.PathUnescape(escaped)
		update := git.Update{Ref: name, Old: cmp.Or(here[name], git.NoID), New: cmp.Or(there[name], git.NoID)}
		branch, isBranch := update.Branch()
		if it.fresh = it.fresh && update.Old == git.NoID; isBranch && update.Old != update.New && update.Old != git.NoID && it.Marks["id"] != mark(update.Old) {
			if it.fresh, err = r.p.Git.Repo(r.repo.ID).Contains(ctx, update.New, update.Old); err != nil {
				return err
			}
		}
		switch {
		case update.New == git.NoID && update.Old != git.NoID && isBranch && slices.Contains(inUse, branch):
			r.note("%s is gone from the source, and was left alone: it is in use here.", name)
		case !take(it, "id", update.Old, update.New):
			if len(it.kept) > 0 {
				r.note("%s was changed here, and was left alone.", name)
			}
		case update.New == git.NoID:
			deletions = append(deletions, update)
			delete(here, name)
		default:
			moves = append(moves, update)
		}
	}
	// Deletions go first and apart: git cannot turn the ref a into the folder of a/b in one step.
	if err := move(ctx, write, deletions, r.withoutClashes(moves, here, all)); err != nil {
		return err
	}
	refreshes := column(pulls, func(pull models.PullRequest) events.Event {
		return events.Event{Kind: events.RefreshPull, Queue: events.Slow, RepoID: pull.BaseRepoID, IssueID: pull.IssueID}
	})
	return errors.Join(r.saveItems(ctx, all), r.p.Outbox.Record(ctx, r.tx, refreshes...))
}

func move(ctx context.Context, write *git.Write, steps ...[]git.Update) error {
	for _, updates := range steps {
		if len(updates) == 0 {
			continue
		}
		if err := write.Move(ctx, updates...); errors.Is(err, git.ErrRefMoved) {
			return models.Unavailable("Someone pushed to it at the same moment.")
		} else if err != nil {
			return err
		}
	}
	return nil
}

// pullsMadeHere lists the open pull requests from or into the repository that were not imported.
func (r *run) pullsMadeHere(ctx context.Context) ([]models.PullRequest, error) {
	return models.Prepared[models.PullRequest](ctx, r.tx, `SELECT * FROM pull_requests WHERE open AND (base_repo_id = $1 OR head_repo_id = $1)
		AND issue_id NOT IN (SELECT local_id FROM imported_items WHERE repo_id = $1 AND kind = $2)`, r.repo.ID, kindIssue)
}

// withoutClashes leaves out a new ref a/b where there is a ref a here, and the reverse.
func (r *run) withoutClashes(moves []git.Update, here map[string]git.ID, all items) []git.Update {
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
