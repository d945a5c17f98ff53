package issues

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues/attachments"
	"forge/models/platform/db"
	"forge/models/platform/outbox"
)

// mailMargin is an upper bound on the time between a job reading a text and writing the mail that quotes it.
const mailMargin = 10 * time.Second

type deletion struct {
	authorID     int64
	since, until time.Time // the period in which the text was visible
}

// changeToErase is changeOne for an operation that permanently deletes text. It first waits for any job that is storing a copy of
// the issue's text (see EraseGuard). It waits before locking the repository's issues, so that other writers are not held up too.
func (s *Service) changeToErase(ctx context.Context, repo access.Repo, number int64, apply issueFunc) error {
	if !repo.May(access.ManageAccessAndData) {
		if err := repo.Check(access.Participate); err != nil {
			return err
		}
	}
	return s.p.Admission.ChangeIssues(ctx, s.p.DB, repo.ID, repo.Actor, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(?, (id % 2147483647)::int) FROM issues WHERE repo_id = ? AND number = ?`,
			deletionLocks, repo.ID, number)
		if err != nil {
			return err
		}
		return s.newChange(tx, repo).run(ctx, nil, withIssue(number, apply))
	})
}

// eraseText calls remove, which deletes some of the issue's texts, and then erases every copy of them: in stored events, webhook
// deliveries, saved forms and the mail folder. It also deletes the attachments that only those texts linked to.
// Inboxes and unsent mail hold no copies, because they load the text when they are shown or sent.
func (c *change) eraseText(ctx context.Context, issue *models.IssueRow, gone deletion, remove func() error) error {
	// Job handlers lock their event before the issue, so this takes the locks in the same order.
	_, err := c.tx.ExecContext(ctx, `SELECT FROM domain_events WHERE issue_id = ?
		AND (kind IN ('issue.edited', 'issue.renamed', 'comment.edited') OR payload -> 'snapshot' IS NOT NULL)
		ORDER BY id FOR UPDATE`, issue.ID)
	if err != nil {
		return err
	}
	linkedBefore, err := attachments.LinkedFrom(ctx, c.tx, issue)
	if err != nil {
		return err
	}
	forms, err := c.findSavedForms(ctx, issue)
	if err != nil {
		return err
	}
	if err := c.queueMailCleanup(ctx, issue, gone); err != nil {
		return err
	}
	if err := remove(); err != nil {
		return err
	}
	c.signals[issue.ID] = true
	if err := c.clearStoredCopies(ctx, issue); err != nil {
		return err
	}
	if err := c.deleteSavedForms(ctx, issue, forms); err != nil {
		return err
	}
	linkedAfter, err := attachments.LinkedFrom(ctx, c.tx, issue)
	if err != nil {
		return err
	}
	unlinked := slices.DeleteFunc(linkedBefore, func(id string) bool {
		_, linked := slices.BinarySearch(linkedAfter, id)
		return linked
	})
	return c.attachments.DeleteUnused(ctx, c.tx, c.repo, unlinked, gone.authorID)
}

// clearStoredCopies goes through the issue's outbox events and webhook deliveries, and blanks any text that the issue no longer has.
// When it changes a delivery, it also clears the receiver's response, which may echo the payload.
func (c *change) clearStoredCopies(ctx context.Context, issue *models.IssueRow) error {
	const (
		inEvents     = `{old_body,old_title,new_title,note,snapshot.issue.title}`
		inDeliveries = `{issue.title,issue.body,pull_request.title,pull_request.body,comment.body,review.body,
			changes.title.from,changes.body.from,changes.new_issue.title,changes.new_issue.body}`
	)
	_, err := c.tx.ExecContext(ctx, `
		WITH kept AS MATERIALIZED (SELECT ARRAY(SELECT text_hash(content) FROM issue_texts(?0) content) AS hashes),
		events AS MATERIALIZED (
			SELECT id, without_texts(payload, ?1, (SELECT hashes FROM kept)) AS payload FROM domain_events WHERE issue_id = ?0),
		deliveries AS MATERIALIZED (
			SELECT id, without_texts(payload::jsonb, ?2, (SELECT hashes FROM kept)) AS payload
			FROM webhook_deliveries WHERE delivery_issue_id(event, payload) = ?0),
		cleared AS (
			UPDATE domain_events stored SET payload = events.payload FROM events WHERE stored.id = events.id AND events.payload IS NOT NULL)
		UPDATE webhook_deliveries stored SET payload = deliveries.payload::text, response_body = ''
		FROM deliveries WHERE stored.id = deliveries.id AND deliveries.payload IS NOT NULL`, issue.ID, inEvents, inDeliveries)
	return err
}

// queueMailCleanup queues two jobs that delete the text from the mail folder: one immediately, and a later one for mail that is still
// being written.
func (c *change) queueMailCleanup(ctx context.Context, issue *models.IssueRow, gone deletion) error {
	picked := events.IssueMail{Since: gone.since, Until: gone.until.Add(mailMargin)}
	err := c.tx.NewSelect().Table("issue_redirects").Column("number").Where("issue_id = ?", issue.ID).Scan(ctx, &picked.Numbers)
	if err != nil {
		return err
	}
	picked.Numbers = append(picked.Numbers, issue.Number)
	job := outbox.With(outbox.Event{Kind: events.TextDeleted, Queue: outbox.Slow, IssueID: issue.ID}, picked)
	again := job
	again.RunAt = time.Now().Add(mailMargin)
	c.events = append(c.events, job, again)
	return nil
}
