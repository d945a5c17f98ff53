package issues

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
)

// timelineEvent is a timeline event that is not saved yet. Its JSON keys are the columns of issue_events.
type timelineEvent struct {
	IssueID       int64               `json:"issue_id"`
	Kind          models.EventKind    `json:"kind"`
	Details       models.EventDetails `json:"details"`
	AssigneeID    int64               `json:"assignee_id,omitempty"`
	ReferenceID   int64               `json:"reference_id,omitempty"`
	SourceIssueID int64               `json:"source_issue_id,omitempty"`
	SourceRepoID  int64               `json:"source_repo_id,omitempty"`
	CommitID      string              `json:"-"`
	Audience      Audience            `json:"-"`
}

// addEvent adds an event to the issue's timeline, and publishes it.
// A "referenced" event leaves updated_at alone: a new time would reveal activity in a repository that viewers may be unable to read.
func (c *change) addEvent(issue *models.IssueRow, event timelineEvent) {
	if event.Kind == models.EventReferenced && blockedByLock(c.repos[issue.RepoID], issue) {
		return // the event shows the referring title or commit subject, which would add text to a locked issue
	}
	event.IssueID, event.Details.DeployKey = issue.ID, c.repo.Actor.DeployKey != nil
	c.timeline = append(c.timeline, event)
	c.signals[issue.ID] = true
	if event.Kind == models.EventReferenced {
		return
	}
	c.updated[issue.ID] = true
	c.publish(issue, events.TimelineKind(event.Kind), events.IssuePayload{
		EventDetails: event.Details, AssigneeID: event.AssigneeID,
		SourceRepoID: event.SourceRepoID, SourceIssueID: event.SourceIssueID, CommitID: event.CommitID,
		Reviewers: event.Audience.Reviewers, Mentioned: event.Audience.Mentioned, CommentID: event.Audience.CommentID,
	})
}

// publish queues an outbox event about the issue, and a live update for the browsers that show it.
func (c *change) publish(issue *models.IssueRow, kind outbox.Kind, payload events.IssuePayload) {
	payload.Number, payload.Kind = issue.Number, issue.Kind
	event := outbox.Event{Kind: kind, ActorID: c.repo.Actor.ID(), OrgID: c.repos[issue.RepoID].OwnerOrgID, RepoID: issue.RepoID, IssueID: issue.ID}
	c.events = append(c.events, outbox.With(event, payload))
	c.signals[issue.ID] = true
}

func (c *change) save(ctx context.Context) error {
	if err := c.saveIssues(ctx); err != nil {
		return err
	}
	if err := c.saveTimeline(ctx); err != nil {
		return err
	}
	c.p.Live.Signal(c.tx, collect.Map(slices.Collect(maps.Keys(c.signals)), live.IssueTopic)...)
	return c.p.Outbox.Record(ctx, c.tx, c.events...)
}

// saveIssues writes the columns that operations modify in memory. The title, the body and the draft flag are not among them:
// operations update those with their own SQL.
func (c *change) saveIssues(ctx context.Context) error {
	if len(c.updated) == 0 {
		return nil
	}
	ids := slices.Collect(maps.Keys(c.updated))
	_, err := db.Prepared[int64](ctx, c.tx, `
		UPDATE issues i SET state = v.state, state_reason = v.state_reason, locked = v.locked, lock_reason = v.lock_reason,
			milestone_id = nullif(v.milestone_id, 0), comments = v.comments, updated_at = statement_timestamp(),
			closed_at = CASE v.state WHEN i.state THEN i.closed_at WHEN 'closed' THEN statement_timestamp() END,
			pinned_at = CASE WHEN v.pinned THEN coalesce(i.pinned_at, statement_timestamp()) END
		FROM unnest(?0::bigint[], ?1::text[], ?2::text[], ?3::boolean[], ?4::text[], ?5::bigint[], ?6::int[], ?7::boolean[])
			v (id, state, state_reason, locked, lock_reason, milestone_id, comments, pinned)
		WHERE i.id = v.id RETURNING i.id`, ids,
		collect.Map(ids, func(id int64) string { return string(c.loaded[id].State) }),
		collect.Map(ids, func(id int64) string { return string(c.loaded[id].StateReason) }),
		collect.Map(ids, func(id int64) bool { return c.loaded[id].Locked }),
		collect.Map(ids, func(id int64) string { return c.loaded[id].LockReason }),
		collect.Map(ids, func(id int64) int64 { return c.loaded[id].MilestoneID }),
		collect.Map(ids, func(id int64) int { return c.loaded[id].Comments }),
		collect.Map(ids, func(id int64) bool { return c.loaded[id].Pinned() }))
	return err
}

func (c *change) saveTimeline(ctx context.Context) error {
	if len(c.timeline) == 0 {
		return nil
	}
	var referenced []int64
	for _, event := range c.timeline {
		if event.Kind == models.EventReferenced {
			referenced = append(referenced, event.IssueID)
		}
	}
	if len(referenced) > 0 {
		event := outbox.Event{Kind: events.IssuesReferenced, ActorID: c.repo.Actor.ID(), OrgID: c.repo.OwnerOrgID, RepoID: c.repo.ID}
		c.events = append(c.events, outbox.With(event, events.ReferencesPayload{IssueIDs: distinct(referenced)}))
	}
	rows, err := json.Marshal(c.timeline)
	if err != nil {
		return err
	}
	_, err = db.Prepared[int64](ctx, c.tx, `
		INSERT INTO issue_events (issue_id, kind, actor_id, details, assignee_id, reference_id, source_issue_id, source_repo_id)
		SELECT issue_id, kind, nullif(?1::bigint, 0), details, assignee_id, reference_id, source_issue_id, source_repo_id
		FROM json_populate_recordset(NULL::issue_events, ?0) RETURNING id`, string(rows), c.repo.Actor.ID())
	return err
}
