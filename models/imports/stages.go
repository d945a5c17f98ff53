package imports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
)

const (
	maxNotes = 1000
	// Lists are read oldest first, so that items added during the import do not shift the pages.
	oldestFirst = "per_page=100&sort=created&direction=asc"
)

// listRepos records a page of the organization's repositories.
func (r *run) listRepos(ctx context.Context) error {
	kind := "public"
	if r.row.WithToken {
		kind = "all"
	}
	found, next, err := getJSON[[]SourceRepo](ctx, r.api, cmp.Or(r.Page, "/orgs/"+r.row.Source+"/repos?type="+kind+"&"+oldestFirst))
	if errs.Is(err, models.CodeNotFound) {
		return models.NotFound("GitHub has no organization named %q. Check its spelling.", r.row.Source)
	}
	if err != nil {
		return err
	}
	return r.commit(ctx, func(ctx context.Context) error {
		r.Page = next
		for _, source := range found {
			origin := fmt.Sprintf("%s/%d", r.site.host(), source.ID)
			entry := &Entry{ImportID: r.ImportID, Origin: origin, Name: source.Name, Source: source, State: Queued}
			_, err := r.tx.NewInsert().Model(entry).On("CONFLICT (import_id, origin) DO UPDATE").
				Set("name = excluded.name, source = excluded.source").Exec(ctx)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// A stage is one part of a repository's import. It is run again as long as it leaves Progress.Page set. It does its slow work first, and
// then calls commit if it has anything to store.
type stage struct {
	name   string // stored in Progress.Stage, and shown to users
	needed bool
	run    func(context.Context) error
}

func (r *run) stages() []stage {
	found := r.entry.Progress
	return []stage{
		{"", true, r.makeRepo},
		{"branches and tags", true, r.copyRefs},
		{"labels", r.row.FromGitHub(), pagedStage(r, "/labels?per_page=100", r.copyLabels)},
		{"milestones", r.row.FromGitHub(), pagedStage(r, "/milestones?state=all&per_page=100", r.copyMilestones)},
		{"pull requests", found.Highest > 0, pagedStage(r, "/pulls?state=all&"+oldestFirst, r.copyPulls)},
		{"issues", found.Highest > 0, pagedStage(r, "/issues?state=all&"+oldestFirst, r.copyIssues)},
		{"comments", found.Highest > 0, r.copyComments(kindComment)},
		{"review comments", found.Pulls > 0, r.copyComments(kindLineComment)},
		{"reviews", found.Pulls > 0, detailStage(r, kindReviews, r.copyReviews)},
		{"reactions", found.Highest > 0, detailStage(r, kindReactions, r.copyReactions)},
		{"events", found.Highest > 0, r.copyEvents},
		{"older events", found.Highest > 0, detailStage(r, kindEvents, r.copyEventsOfIssue)},
		{"mentions", found.Highest > 0, r.linkMentions},
		{"LFS objects", found.Branches+found.Tags > 0, r.copyLFS},
		{"statistics", true, func(ctx context.Context) error { return r.commit(ctx, r.finish) }},
	}
}

// runStages runs stages until one commits. If a stage fails, its changes to the entry are undone.
func (r *run) runStages(ctx context.Context) error {
	if err := r.loadRepo(ctx); err != nil {
		return err
	}
	for r.entry.Reason = ""; ; r.Retries = 0 {
		before := *r.entry
		if err := r.stages()[r.stageIndex()].run(ctx); err != nil {
			*r.entry = before
			return err
		}
		if r.done {
			return nil
		}
		r.nextStage()
	}
}

func (r *run) stageIndex() int {
	return slices.IndexFunc(r.stages(), func(s stage) bool { return s.name == r.entry.Progress.Stage })
}

// nextStage moves the entry to the next needed stage, unless the current one has more pages.
func (r *run) nextStage() {
	rest := r.stages()[r.stageIndex()+1:]
	next := slices.IndexFunc(rest, func(s stage) bool { return s.needed })
	if next >= 0 && r.entry.Progress.Page == "" {
		r.entry.Progress.Stage = rest[next].name
	}
}

func (r *run) loadRepo(ctx context.Context) (err error) {
	if r.entry.Progress.Stage == "" {
		return nil
	}
	r.repo, err = access.RepoByID(ctx, r.db(), r.owner.Actor, r.entry.RepoID)
	if errs.Is(err, models.CodeNotFound) || err == nil && r.repo.OwnerID() != r.owner.ID() {
		return models.NotFound("It was deleted or transferred here during the import.")
	}
	if err != nil {
		return err
	}
	return r.repo.Check(access.ManageAccessAndData)
}

// pagedStage returns a stage that fetches the next page of one of the repository's lists, and passes it to store().
func pagedStage[Item any](r *run, path string, store func(context.Context, []Item) error) func(context.Context) error {
	return func(ctx context.Context) error {
		items, next, err := fetchPage[Item](ctx, r, cmp.Or(r.entry.Progress.Page, r.apiPath(path)))
		r.entry.Progress.Page = next
		if err != nil || len(items) == 0 {
			return err
		}
		return store(ctx, items)
	}
}

// fetchPage fetches one page. If the repository has the feature switched off, the list is empty.
func fetchPage[Item any](ctx context.Context, r *run, address string) (items []Item, next string, err error) {
	if err := r.checkStillRunning(ctx); err != nil {
		return nil, "", err
	}
	items, next, err = getJSON[[]Item](ctx, r.api, address)
	issuesOff := !r.entry.Source.HasIssues && strings.HasPrefix(address, r.apiPath("/issues"))
	pullsOff := r.entry.Source.HasPulls != nil && !*r.entry.Source.HasPulls && strings.HasPrefix(address, r.apiPath("/pulls"))
	if errors.Is(err, errFeatureDisabled) || (issuesOff || pullsOff) && errs.Is(err, models.CodeNotFound) {
		return nil, "", nil
	}
	return items, next, err
}

func (r *run) apiPath(rest string) string {
	return "/repos/" + r.row.Source + "/" + url.PathEscape(r.entry.Name) + rest
}

func (r *run) finish(ctx context.Context) error {
	r.entry.State = Imported
	_, err := r.tx.ExecContext(ctx, `UPDATE imported_repos SET complete = true WHERE repo_id = ?`, r.repo.ID)
	if err != nil || r.repo.DefaultBranch == "" {
		return err
	}
	return r.stats.Schedule(ctx, r.tx, &outbox.Event{RepoID: r.repo.ID})
}

// note adds a line to the entry's report, unless it is already there.
func (r *run) note(format string, args ...any) {
	progress, line := &r.entry.Progress, redact(fmt.Sprintf(format, args...), r.token)
	if slices.Contains(progress.Notes, line) {
		return
	}
	if len(progress.Notes) < maxNotes {
		progress.Notes = append(progress.Notes, line)
	} else {
		progress.MoreNotes++
	}
}

// untilCancelled returns a context for a long transfer. It is cancelled within seconds after the import ends.
func (r *run) untilCancelled(ctx context.Context) (context.Context, context.CancelFunc) {
	const checkEvery = 2 * time.Second
	ctx, cancel := context.WithCancelCause(ctx)
	go func(watched task) {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(checkEvery):
			}
			if _, err := watched.loadImport(ctx, r.p.DB.NewSelect()); errors.Is(err, errEnded) {
				cancel(models.Conflict("The import has ended."))
			}
		}
	}(r.task)
	return ctx, func() { cancel(nil) }
}
