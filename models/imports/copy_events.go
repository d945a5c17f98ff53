package imports

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models/platform/git"
)

// sourceEvent is an event of an issue's timeline, with a field that go-github lacks.
type sourceEvent struct {
	github.IssueEvent

	StateReason string `json:"state_reason"`
}

// eventsRead records how far earlier imports have read the repository's events.
type eventsRead struct {
	*item

	until       time.Time // zero before the first import
	lastIssueID int64     // the highest issue id at that time
}

func (r *run) loadEventsRead(ctx context.Context) (eventsRead, error) {
	all, err := r.loadItems(ctx, kindSettings, []string{"events"})
	read := eventsRead{item: all["events"]}
	read.until, _ = time.Parse(time.RFC3339, read.Marks["until"])
	read.lastIssueID, _ = strconv.ParseInt(read.Marks["last issue"], 10, 64)
	return read, err
}

// copyEvents reads a page of the repository's events, which GitHub lists newest first. A sync stops where the last import began.
func (r *run) copyEvents(ctx context.Context) error {
	if r.entry.Progress.Page == "" {
		r.entry.Progress.Pages = 0
	}
	return pagedStage(r, "/issues/events?per_page=100", func(ctx context.Context, page []sourceEvent) error {
		newest, oldest := page[0].GetCreatedAt().Time, page[len(page)-1].GetCreatedAt().Time
		slices.Reverse(page)
		commits, err := r.commitsOf(ctx, page)
		if err != nil {
			return err
		}
		return r.commit(ctx, func(ctx context.Context) error {
			if err := r.storeEvents(ctx, page, commits); err != nil {
				return err
			}
			return r.afterEventPage(ctx, newest, oldest)
		})
	})(ctx)
}

// afterEventPage ends the stage after the last page that is needed, or the last one before GitHub cuts the list off.
func (r *run) afterEventPage(ctx context.Context, newest, oldest time.Time) error {
	const clockSlack = time.Hour
	read, err := r.loadEventsRead(ctx)
	if err != nil {
		return err
	}
	progress := &r.entry.Progress
	progress.Pages++
	switch {
	case progress.Page == "":
	case !oldest.After(newest) && oldest.Before(read.until):
		// A new issue may have been transferred from another repository, with events that are older than this page.
		err = r.queueEventsOfIssues(ctx, read.lastIssueID, read.until)
	case progress.Pages >= maxListPages:
		err = r.queueEventsOfIssues(ctx, 0, oldest)
	default:
		return nil
	}
	if err != nil {
		return err
	}
	var lastIssueID int64
	if err := r.tx.NewRaw(`SELECT coalesce(max(id), 0) FROM issues`).Scan(ctx, &lastIssueID); err != nil {
		return err
	}
	read.Marks["until"], read.Marks["last issue"] = r.row.CreatedAt.Add(-clockSlack).Format(time.RFC3339), key(lastIssueID)
	read.dirty, progress.Page = true, ""
	return r.saveItems(ctx, items{read.Key: read.item})
}

// queueEventsOfIssues queues a separate request for the events of each imported issue above afterID that was opened by openedBy.
func (r *run) queueEventsOfIssues(ctx context.Context, afterID int64, openedBy time.Time) error {
	_, err := r.tx.ExecContext(ctx, `
		INSERT INTO imported_items (repo_id, kind, key, local_id, marks)
		SELECT ?0, ?2, '/issues/' || key || '/events', local_id, jsonb_build_object(?5, ?6)
		FROM imported_items item JOIN issues i ON i.id = local_id
		WHERE item.repo_id = ?0 AND item.kind = ?1 AND i.id > ?3 AND i.created_at <= ?4
		ON CONFLICT (repo_id, kind, key) DO UPDATE SET marks = imported_items.marks || excluded.marks`,
		r.repo.ID, kindIssue, kindEvents, afterID, openedBy, markWanted, key(r.ImportID))
	return err
}

func (r *run) copyEventsOfIssue(ctx context.Context, it *item, found []sourceEvent) (func(context.Context) error, error) {
	var number int
	if _, err := fmt.Sscanf(it.Key, "/issues/%d/events", &number); err != nil {
		return nil, err
	}
	for i := range found {
		found[i].Issue = &github.Issue{Number: &number}
	}
	commits, err := r.commitsOf(ctx, found)
	return func(ctx context.Context) error { return r.storeEvents(ctx, found, commits) }, err
}

// commitsOf returns the commits that the events refer to, by id. Commits that the repository lacks are left out.
func (r *run) commitsOf(ctx context.Context, page []sourceEvent) (map[string]*git.Commit, error) {
	var ids []string
	for _, source := range page {
		if id := commitID(source.GetCommitID()); id != git.NoID {
			ids = append(ids, string(id))
		}
	}
	found, err := r.p.Git.Repo(r.repo.ID).CommitsAt(ctx, ids...)
	commits := map[string]*git.Commit{}
	for _, commit := range found {
		if commit != nil {
			commits[string(commit.ID)] = commit
		}
	}
	return commits, err
}
