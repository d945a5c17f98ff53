package outbox

import (
	"context"
	"encoding/json"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/platform/db"
	"forge/models/platform/git"
)

// maxSnapshotBranches bounds the size of a snapshot. If there are more branches than this, the snapshot lists none.
const maxSnapshotBranches = 1000

// Snapshot holds the changeable facts about an event's repository and issue, as the event's transaction left them.
// Webhook payloads are built from it, so that they are the same however late they are built.
//
// It is stored in the event's payload under the key "snapshot", and only if the repository or its organization has a webhook.
// Any part may be nil. Handlers do not receive it, so that they cannot copy the issue's title to a place where
// the title would survive being deleted.
type Snapshot struct {
	Repo     *RepoSnapshot     `json:"repo"`
	Issue    *IssueSnapshot    `json:"issue"`
	Pull     *PullSnapshot     `json:"pull"`
	Branches map[string]git.ID `json:"branches"` // tips by full ref name; see SnapshotBranches
}

// RepoSnapshot is the repository's part of a Snapshot.
type RepoSnapshot struct {
	OwnerUserID   int64     `json:"owner_user_id"`
	OwnerOrgID    int64     `json:"owner_org_id"`
	Owner         string    `json:"owner"`
	Name          string    `json:"name"`
	Description   string    `json:"description"`
	DefaultBranch string    `json:"default_branch"`
	Topics        []string  `json:"topics"`
	Private       bool      `json:"private"`
	ArchivedAt    time.Time `json:"archived_at"`
}

// IssueSnapshot is the issue's part of a Snapshot.
type IssueSnapshot struct {
	Title       string             `json:"title"` // emptied when that title, or the issue, is deleted
	State       models.State       `json:"state"`
	StateReason models.StateReason `json:"state_reason"`
	Draft       bool               `json:"draft"`
	Locked      bool               `json:"locked"`
	LockReason  string             `json:"lock_reason"`
	Comments    int                `json:"comments"`
	MilestoneID int64              `json:"milestone_id"`
	LabelIDs    []int64            `json:"label_ids"`
	AssigneeIDs []int64            `json:"assignee_ids"`
	UpdatedAt   time.Time          `json:"updated_at"`
	ClosedAt    time.Time          `json:"closed_at"`
	MergedAt    time.Time          `json:"merged_at"`

	// LastEditID is the issue's newest row in issue_edits. It identifies the version of the body and of each comment.
	// Those texts are not copied, because they can be large and can be deleted.
	LastEditID int64 `json:"last_edit_id"`
}

// PullSnapshot is the pull request's part of a Snapshot.
type PullSnapshot struct {
	BaseBranch         string  `json:"base_branch"`
	BaseID             git.ID  `json:"base_id"`
	HeadID             git.ID  `json:"head_id"`
	Commits            int     `json:"commits"`
	ReviewerIDs        []int64 `json:"reviewer_ids"` // the users whose review is requested
	TeamIDs            []int64 `json:"team_ids"`     // the teams whose review is requested
	DismissedReviewIDs []int64 `json:"dismissed_review_ids"`
}

// hasWebhookSQL selects Event.HasWebhook in the statement that inserts the event, which saves a round trip.
// Inactive webhooks count too, since one may be switched on before the event is handled.
const hasWebhookSQL = `queue = '` + string(Quick) + `' AND repo_id IS NOT NULL AND EXISTS (
	SELECT FROM webhooks h WHERE h.repo_id = domain_events.repo_id OR h.org_id = domain_events.org_id) AS has_webhook`

// handlerColumns selects an event for a handler, without its snapshot.
const handlerColumns = `id, kind, queue, actor_id, org_id, repo_id, issue_id, payload - 'snapshot' AS payload,
	state, attempts, last_error, created_at, run_at, offer_at`

// storeSnapshots adds a Snapshot to each of the events.
func storeSnapshots(ctx context.Context, tx *db.Tx, ids []int64) error {
	// "id + 0" keeps the planner from scanning the whole primary key backwards for an issue that has no edits.
	_, err := tx.ExecContext(ctx, `
		UPDATE domain_events e SET payload = payload || jsonb_build_object('snapshot', jsonb_build_object(
			'repo', (SELECT to_jsonb(facts) FROM (
				SELECT owner_user_id, owner_org_id, name, description, default_branch, topics, private, archived_at,
					(SELECT slug FROM principals WHERE id = r.owner_id) AS owner
				FROM repos r WHERE id = e.repo_id) facts),
			'issue', (SELECT to_jsonb(facts) FROM (
				SELECT title, state, state_reason, draft, locked, lock_reason, comments, milestone_id, updated_at, closed_at, merged_at,
					ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = e.issue_id) AS label_ids,
					ARRAY(SELECT user_id FROM issue_assignees WHERE issue_id = e.issue_id) AS assignee_ids,
					(SELECT max(id + 0) FROM issue_edits WHERE issue_id = e.issue_id) AS last_edit_id
				FROM issues WHERE id = e.issue_id) facts),
			'pull', (SELECT to_jsonb(facts) FROM (
				SELECT base_branch, base_id, head_id, commits,
					ARRAY(SELECT user_id FROM pull_review_requests WHERE issue_id = e.issue_id AND user_id IS NOT NULL) AS reviewer_ids,
					ARRAY(SELECT team_id FROM pull_review_requests WHERE issue_id = e.issue_id AND team_id IS NOT NULL) AS team_ids,
					ARRAY(SELECT id FROM pull_reviews WHERE issue_id = e.issue_id AND dismissed) AS dismissed_review_ids
				FROM pull_requests WHERE issue_id = e.issue_id) facts)))
		WHERE id IN (?)`, bun.List(ids))
	return err
}

// SnapshotBranches adds branches from BranchTips to the snapshot of an event that Record has stored.
// If branches is nil or too large it adds nothing, and the webhook's job reads the current branches.
func SnapshotBranches(tx *db.Tx, event *Event, branches map[string]git.ID) {
	if !event.HasWebhook || branches == nil || len(branches) > maxSnapshotBranches {
		return
	}
	tx.BeforeCommit(func(ctx context.Context) error {
		encoded, err := json.Marshal(branches)
		if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `UPDATE domain_events SET payload = jsonb_set(payload, '{snapshot,branches}', ?) WHERE id = ?`,
			string(encoded), event.ID)
		return err
	})
}

// BranchTips returns the tips of the branches, by full ref name. Unless commit is git.NoID, it keeps only the branches at that commit.
func BranchTips(ctx context.Context, repo *git.Repo, commit git.ID) (map[string]git.ID, error) {
	refs, err := repo.Refs(ctx, git.BranchPrefix)
	if err != nil {
		return nil, err
	}
	tips := map[string]git.ID{}
	for _, ref := range refs {
		if commit == git.NoID || commit == ref.ID {
			tips[ref.Name] = ref.ID
		}
	}
	return tips, nil
}

// DeleteSnapshots removes the snapshots from the events of these repositories.
func DeleteSnapshots(ctx context.Context, tx *db.Tx, repoIDs []int64) error {
	_, err := tx.ExecContext(ctx, `
		UPDATE domain_events SET payload = payload - 'snapshot' WHERE repo_id IN (?) AND payload -> 'snapshot' IS NOT NULL`, bun.List(repoIDs))
	return err
}

// SnapshotOf returns the snapshot of an event that was read from the table.
func SnapshotOf(event *Event) (Snapshot, error) {
	payload, err := PayloadOf[struct {
		Snapshot Snapshot `json:"snapshot"`
	}](event)
	return payload.Snapshot, err
}
