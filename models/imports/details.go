package imports

import (
	"context"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
)

// Details are the lists that cost one request per issue or comment, such as a pull request's reviews. Each list has an item,
// keyed by its API path, whose Marks hold the source's version and the version last stored. A sync fetches a list only if they differ.
const (
	markWanted = "wanted"
	markStored = "stored"

	detailsPerTask = 100
	maxDetailPages = 100
)

// detail identifies one such list, and its current version at the source.
type detail struct {
	path    string // the API path, relative to the repository's
	localID int64  // of the issue or comment
	version string // empty if the list is known to be empty
}

// queueDetails records the lists' current versions, for a later stage to fetch.
func (r *run) queueDetails(ctx context.Context, kind string, details []detail) error {
	all, err := r.loadItems(ctx, kind, collect.Map(details, func(d detail) string { return d.path }))
	if err != nil {
		return err
	}
	for _, d := range details {
		if it := all[d.path]; it.Marks[markWanted] != d.version {
			it.LocalID, it.Marks[markWanted], it.dirty = d.localID, d.version, true
		}
	}
	return r.saveItems(ctx, all)
}

// A detailCopier does the slow work for one list, such as downloads. It returns the function to run in the transaction.
type detailCopier[Item any] func(context.Context, *item, []Item) (store func(context.Context) error, err error)

// detailStage returns the stage that fetches the outdated lists of a kind. Each is saved separately, so a retry skips saved ones.
func detailStage[Item any](r *run, kind string, prepare detailCopier[Item]) func(context.Context) error {
	return func(ctx context.Context) error {
		var due []*item
		err := r.db().NewSelect().Model(&due).Where("repo_id = ? AND kind = ? AND key > ?", r.repo.ID, kind, r.entry.Progress.Page).
			Where("marks ->> ? IS DISTINCT FROM marks ->> ?", markWanted, markStored).Order("key").Limit(detailsPerTask).Scan(ctx)
		if err != nil {
			return err
		}
		for _, it := range due {
			if err := copyDetail(ctx, r, it, prepare); err != nil {
				return err
			}
		}
		if len(due) < detailsPerTask {
			r.entry.Progress.Page = ""
			return nil
		}
		r.entry.Progress.Page = due[len(due)-1].Key
		return r.commit(ctx, noWrites)
	}
}

func copyDetail[Item any](ctx context.Context, r *run, it *item, prepare detailCopier[Item]) error {
	found, err := fetchAllPages[Item](ctx, r, it.Key)
	if errs.Is(err, models.CodeNotFound) {
		return nil // it was deleted at the source meanwhile
	}
	if err != nil {
		return err
	}
	store, err := prepare(ctx, it, found)
	if err != nil {
		return err
	}
	err = r.inTx(ctx, r.job.InTx, func(ctx context.Context) error {
		if err := store(ctx); err != nil {
			return err
		}
		it.Marks[markStored], it.dirty = it.Marks[markWanted], true
		return r.saveItems(ctx, items{it.Key: it})
	})
	if err != nil {
		return err
	}
	r.Retries = 0
	return r.resetSlowdowns(ctx)
}

func fetchAllPages[Item any](ctx context.Context, r *run, path string) (all []Item, err error) {
	next := r.apiPath(path + "?per_page=100")
	for range maxDetailPages {
		var page []Item
		page, next, err = fetchPage[Item](ctx, r, next)
		all = append(all, page...)
		if err != nil || next == "" {
			return all, err
		}
	}
	r.note("Only the first %d entries of %s came over.", len(all), path)
	return all, nil
}
