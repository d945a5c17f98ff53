package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/pulls"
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

// afterEventPage ends the stage when the list ends, reaches events that were already imported, or nears GitHub's page limit.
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

// queueEventsOfIssues queues a request for the events of each imported issue with id > afterID and created_at <= openedBy.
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

type eventRow struct {
	bun.BaseModel `bun:"table:issue_events"`

	IssueID       int64
	Kind          models.EventKind
	ActorID       int64 `bun:",nullzero"`
	ImportedActor string
	Details       models.EventDetails `bun:"type:jsonb"`
	CreatedAt     time.Time
	AssigneeID    int64 `bun:",nullzero"`
	ReferenceID   int64 `bun:",nullzero"`
}

type eventSubject struct {
	*models.IssueRow

	pull *models.PullRequest // empty for an issue
}

func eventKey(event sourceEvent) string { return key(event.GetID()) }

// storeEvents inserts the events that were not imported before. It never updates one, so an event removed here stays removed.
func (r *run) storeEvents(ctx context.Context, page []sourceEvent, commits map[string]*git.Commit) error {
	page = dedupe(page, eventKey)
	var people []*github.User
	for _, source := range page {
		people = append(people, source.Actor, source.Assigner, source.Assignee, source.RequestedReviewer)
	}
	authors, err := r.authors(ctx, people)
	if err != nil {
		return err
	}
	issues, err := r.lockIssues(ctx, collect.Map(page, func(source sourceEvent) int64 { return issueNumber(source.Issue) }))
	if err != nil {
		return err
	}
	var issueIDs []int64
	for _, issue := range issues {
		issueIDs = append(issueIDs, issue.ID)
	}
	branches, err := r.localPulls(ctx, issueIDs)
	if err != nil {
		return err
	}
	all, err := r.loadItems(ctx, kindEvent, collect.Map(page, eventKey))
	if err != nil {
		return err
	}
	var rows []*eventRow
	for _, source := range page {
		it, issue := all[eventKey(source)], issues[issueNumber(source.Issue)]
		if issue == nil || !it.isNew {
			continue
		}
		row := r.eventOf(source, eventSubject{issue, cmp.Or(branches[issue.ID], &models.PullRequest{})}, authors)
		commit := commits[source.GetCommitID()]
		if row == nil || row.Kind == models.EventReferenced && commit == nil {
			continue
		}
		if err := r.applyEvent(ctx, source, row, commit); err != nil {
			return err
		}
		rows, it.dirty = append(rows, row), true
	}
	if len(rows) == 0 {
		return nil
	}
	if _, err := r.tx.NewInsert().Model(&rows).Exec(ctx); err != nil {
		return err
	}
	return r.saveItems(ctx, all)
}

// eventOf converts a GitHub event. It returns nil for kinds that Forge's timeline does not show, such as subscriptions.
func (r *run) eventOf(source sourceEvent, subject eventSubject, people authors) *eventRow {
	// For an assignment, GitHub is reported to give the assignee as the actor.
	actor := people.of(cmp.Or(source.Assigner, source.Actor))
	row := &eventRow{
		IssueID: subject.ID, Kind: models.EventKind(source.GetEvent()), CreatedAt: source.GetCreatedAt().Time,
		ActorID: actor.UserID, ImportedActor: actor.Login,
	}
	details := &row.Details
	switch row.Kind {
	case models.EventClosed:
		if subject.Merged() && !source.GetCreatedAt().Before(subject.MergedAt) {
			return nil // GitHub logs a merge as "merged" and "closed"
		}
		details.Reason = closingReason(source, subject.IssueRow)
	case models.EventMerged:
		if !subject.Merged() || subject.pull.MergerID != 0 {
			return nil // Forge has it as unmerged, or a Forge user merged it
		}
		details.Base, details.After = subject.pull.BaseBranch, string(subject.pull.MergeID)
	case models.EventLocked:
		details.LockReason = text.Keyword(source.GetLockReason())
	case models.EventLabeled, models.EventUnlabeled:
		details.Label, details.Color = source.Label.GetName(), labelColor(source.Label.GetColor())
	case models.EventMilestoned, models.EventDemilestoned:
		details.Milestone = source.Milestone.GetTitle()
	case models.EventRenamed:
		details.OldTitle, details.NewTitle = source.Rename.GetFrom(), source.Rename.GetTo()
	case models.EventAssigned, models.EventUnassigned:
		row.setAssignee(people.of(source.Assignee))
	case models.EventReviewRequested, models.EventRequestRemoved:
		row.setAssignee(people.of(source.RequestedReviewer))
		if source.RequestedTeam.GetPrivacy() == "secret" {
			details.Team = "a secret team"
		} else if source.RequestedTeam.GetSlug() != "" {
			details.Team = r.row.Source + "/" + source.RequestedTeam.GetSlug()
		}
	case models.EventReviewDismissed:
		details.Verdict, details.Note = verdictOf(source.DismissedReview.GetState()), source.DismissedReview.GetDismissalMessage()
	case models.EventHeadDeleted, models.EventHeadRestored:
		details.Head = subject.pull.HeadBranch
	case models.EventForcePushed:
		row.Kind = models.EventImportedForcePush
	case models.EventBaseChanged:
		row.Kind = models.EventImportedRetarget
	case models.EventReopened, models.EventUnlocked, models.EventPinned, models.EventUnpinned, models.EventTransferred,
		models.EventReady, models.EventDrafted, models.EventReferenced:
	default:
		return nil
	}
	return row
}

func (row *eventRow) setAssignee(person Login) {
	row.AssigneeID, row.Details.ImportedAssignee = person.UserID, person.Login
}

// closingReason returns the event's reason, or else the issue's reason if the event is the issue's latest closing, or else "".
func closingReason(source sourceEvent, issue *models.IssueRow) models.StateReason {
	if source.StateReason != "" {
		return reasonOf(models.Closed, source.StateReason, issue.Kind)
	}
	if source.GetCreatedAt().Time.Equal(issue.ClosedAt) {
		return issue.StateReason
	}
	return ""
}

// applyEvent makes the event's changes to other tables. commit is the event's commit, or nil if the repository lacks it.
func (r *run) applyEvent(ctx context.Context, source sourceEvent, row *eventRow, commit *git.Commit) error {
	switch {
	case row.Kind == models.EventReviewDismissed:
		return r.applyDismissal(ctx, source, row)
	case row.Kind == models.EventImportedRetarget:
		return r.voidApprovals(ctx, row.IssueID, "imported_author <> '' AND created_at < ?", row.CreatedAt)
	case commit != nil && (row.Kind == models.EventReferenced || row.Kind == models.EventClosed):
		subject, _, _ := strings.Cut(commit.Message, "\n")
		return r.tx.NewRaw(`
			INSERT INTO issue_references (issue_id, source_repo_id, commit_key, commit_id, commit_subject, commit_author, pushed_at)
			VALUES (?0, ?1, 'imported:' || ?2, ?2, ?3, ?4, ?5) ON CONFLICT (issue_id, commit_key) DO UPDATE SET commit_id = ?2 RETURNING id`,
			row.IssueID, r.repo.ID, commit.ID, redact(subject, ""), redact(commit.Author.Name, ""), row.CreatedAt).Scan(ctx, &row.ReferenceID)
	}
	return nil
}

func (r *run) applyDismissal(ctx context.Context, source sourceEvent, row *eventRow) error {
	var dismissed []pulls.Review
	err := r.tx.NewRaw(`UPDATE pull_reviews SET dismissed = true WHERE issue_id = ? AND request_key = ? RETURNING *`,
		row.IssueID, reviewRequestKey(source.DismissedReview.GetReviewID())).Scan(ctx, &dismissed)
	if err != nil || len(dismissed) == 0 {
		return err
	}
	review := dismissed[0]
	row.Details.ReviewID = review.ID
	row.setAssignee(Login{Login: review.ImportedAuthor, UserID: review.AuthorID})
	return r.setVerdict(ctx, row.IssueID, review.ID, row.Details.Verdict)
}
