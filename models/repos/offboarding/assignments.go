package offboarding

import (
	"cmp"
	"context"
	"fmt"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// linkTable is a table that links users to issues: assignments or review requests.
type linkTable struct {
	table         bun.Safe
	keepCondition bun.Safe // the condition under which the link "d" to the issue "i" in the repository "r" is kept
	event         models.EventKind
	noun          string
	sentence      string // a format for the report; it takes the login, the count and the repository
}

func linkTables() []linkTable {
	const (
		takesPart = `i.author_id IS NOT DISTINCT FROM d.user_id
			OR EXISTS (SELECT FROM issue_comments WHERE issue_id = i.id AND author_id = d.user_id)`
		// An import assigns issues to members before they have any role, and those assignments must survive.
		importedForMember = `EXISTS (SELECT FROM imported_assignees JOIN imported_logins l USING (login)
			JOIN org_members m ON m.org_id = l.org_id AND m.user_id = l.user_id
			WHERE issue_id = i.id AND l.org_id = r.owner_org_id AND l.user_id = d.user_id)`
	)
	canRead := access.ActiveUserCanRead("d.user_id")
	hasRole := access.GrantedRole("r.id", "d.user_id") + ` IS NOT NULL`
	staysAssigned := canRead + ` AND (` + hasRole + ` OR ` + takesPart + `) OR ` + access.UserIsActive("d.user_id") + ` AND ` + importedForMember
	return []linkTable{
		{"issue_assignees", bun.Safe(staysAssigned), models.EventUnassigned, "open issue", "Unassigned %s from %s in %s."},
		{"pull_review_requests", bun.Safe(canRead), models.EventRequestRemoved, "pull request", "Removed %s as a reviewer of %s in %s."},
	}
}

// link is an assignment or a review request that is removed.
type link struct {
	userInRepo

	IssueID int64
	Number  int64
	Kind    models.IssueKind
}

type userInRepo struct {
	repoOrOrg

	UserID int64
	Login  string
}

// removeLinks deletes the links of users who lost access. It skips closed issues, which keep the record of who worked on them.
func (c *cleanup) removeLinks(ctx context.Context, d linkTable) error {
	const tables = `issues i JOIN repos r ON r.id = i.repo_id JOIN principals owner ON owner.id = r.owner_id`
	lost := bun.SafeQuery(`i.id = d.issue_id AND i.state = 'open' AND d.user_id IS NOT NULL AND ? AND NOT (?)`,
		c.affected("d.user_id", "i.repo_id"), d.keepCondition)
	var repoIDs []int64
	err := c.tx.NewRaw(`SELECT DISTINCT r.id FROM ? d, `+tables+` WHERE ?`, d.table, lost).Scan(ctx, &repoIDs)
	if err != nil || len(repoIDs) == 0 {
		return err
	}
	if err := db.LockIssues(ctx, c.tx, repoIDs...); err != nil {
		return err
	}
	var links []link
	err = c.tx.NewRaw(`WITH ended AS (
			DELETE FROM ? d USING `+tables+` WHERE ? AND r.id IN (?)
			RETURNING d.issue_id, d.user_id, i.number, i.kind, i.repo_id, r.owner_org_id AS org_id, owner.slug || '/' || r.name AS name),
		updated AS (UPDATE issues SET updated_at = statement_timestamp() WHERE id IN (SELECT issue_id FROM ended)),
		logged AS (
			INSERT INTO issue_events (issue_id, kind, actor_id, assignee_id) SELECT issue_id, ?, coalesce(nullif(?, 0), user_id), user_id FROM ended)
		SELECT ended.*, u.login FROM ended JOIN users u ON u.id = user_id ORDER BY name, login, number`,
		d.table, lost, bun.List(repoIDs), d.event, c.actor.ID()).Scan(ctx, &links)
	if err != nil {
		return err
	}
	c.summarize(d, links)
	return c.recordEvents(ctx, d, links)
}

// summarize adds one sentence to the report for each user and repository. links must be sorted by repository and user.
func (c *cleanup) summarize(d linkTable, links []link) {
	counts := map[userInRepo]int{}
	for _, l := range links {
		counts[l.userInRepo]++
	}
	for i := 0; i < len(links); i += counts[links[i].userInRepo] {
		who := links[i].userInRepo
		sentence := fmt.Sprintf(d.sentence, who.Login, text.Count(counts[who], d.noun), who.Name)
		c.ended = append(c.ended, endedItem{repoID: who.RepoID, userID: who.UserID, sentence: sentence})
	}
}

// recordEvents signals open pages and records events for webhooks. If the cleanup has no actor, each event names the removed
// user as its actor, as the timeline entry does.
func (c *cleanup) recordEvents(ctx context.Context, d linkTable, links []link) error {
	c.p.Live.Signal(c.tx, collect.Map(links, func(l link) live.Topic { return live.IssueTopic(l.IssueID) })...)
	return c.p.Outbox.Record(ctx, c.tx, collect.Map(links, func(l link) outbox.Event {
		event := outbox.Event{
			Kind: events.TimelineKind(d.event), ActorID: cmp.Or(c.actor.ID(), l.UserID), OrgID: l.OrgID, RepoID: l.RepoID, IssueID: l.IssueID,
		}
		return outbox.With(event, events.IssuePayload{Number: l.Number, Kind: l.Kind, AssigneeID: l.UserID})
	})...)
}
