package imports

import (
	"cmp"
	"context"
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

// eventSubject is the issue or pull request that an event belongs to.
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
			return nil // it is unmerged here, or was merged here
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

// closingReason returns the event's own reason, or the issue's if this was its latest closing. Otherwise the reason is unknown.
func closingReason(source sourceEvent, issue *models.IssueRow) models.StateReason {
	if source.StateReason != "" {
		return reasonOf(models.Closed, source.StateReason, issue.Kind)
	}
	if source.GetCreatedAt().Time.Equal(issue.ClosedAt) {
		return issue.StateReason
	}
	return ""
}

// applyEvent makes the event's changes to other tables. commit is nil unless the event refers to one that the repository has.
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
