package issues

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// commitLink is a row of issue_references: the reference from one commit, and all rewritten copies of it, to one issue.
type commitLink struct {
	ID              int64     `json:"-"`
	IssueID         int64     `json:"issue_id"`
	CommitKey       string    `json:"commit_key"` // see linkTo
	SourceRepoID    int64     `json:"source_repo_id"`
	Private         bool      `json:"-"` // the source repository is private or deleted
	CommitID        string    `json:"commit_id"`
	CommitSubject   string    `json:"commit_subject"`
	CommitAuthor    string    `json:"commit_author"`
	OnDefaultBranch bool      `json:"on_default_branch"`
	Spent           bool      `json:"spent"` // the commit's "Fixes #12" was acted on, and never will be again
	PushedAt        time.Time `json:"pushed_at"`
}

// linkColumns are the columns of a commitLink that a later push may change.
const linkColumns = `source_repo_id, commit_id, commit_subject, commit_author, on_default_branch, spent, pushed_at`

type linkKey struct {
	issueID int64
	commit  string
}

func (l commitLink) key() linkKey { return linkKey{l.IssueID, l.CommitKey} }

// replaces reports whether the timeline should show this copy of a commit in place of the earlier one.
// In order, it prefers the copy that is in the issue's repository, in a repository that still exists, in a public repository,
// on the default branch, or pushed later to the same repository. So neither a fork nor a backport displaces the merged commit.
func (l commitLink) replaces(earlier commitLink, issue *models.IssueRow) bool {
	for _, merits := range [][2]bool{
		{l.SourceRepoID == issue.RepoID, earlier.SourceRepoID == issue.RepoID},
		{earlier.SourceRepoID == 0, false},
		{!l.Private, !earlier.Private},
		{l.OnDefaultBranch, earlier.OnDefaultBranch},
	} {
		if merits[0] != merits[1] {
			return merits[0]
		}
	}
	return l.SourceRepoID == earlier.SourceRepoID && l.CommitID != earlier.CommitID && !l.PushedAt.Before(earlier.PushedAt)
}

// linkCommits closes issues and adds timeline events for the references, and stores a commitLink for each.
func (c *change) linkCommits(ctx context.Context, refs []*commitReference) ([]Outcome, error) {
	if len(refs) == 0 {
		return nil, nil
	}
	stored, err := c.storedLinks(ctx, refs)
	if err != nil {
		return nil, err
	}
	upstream, err := c.upstreamRepoIDs(ctx)
	if err != nil {
		return nil, err
	}
	var changed []commitLink
	report := outcomeList{position: map[int64]int{}}
	entryOf, compared := map[linkKey]int{}, map[int64]*repeatDetector{}
	for _, ref := range refs {
		issue := c.loaded[ref.IssueID]
		earlier, known := stored[ref.key()]
		entries := len(c.timeline)
		repeated, err := c.isRepeat(ctx, ref, earlier.Spent, compared)
		if err != nil {
			return nil, err
		}
		closed, refusal := c.closeByCommit(ref, earlier.Spent || repeated, upstream)
		if !known && !closed {
			c.addEvent(issue, timelineEvent{Kind: models.EventReferenced})
		}
		if len(c.timeline) > entries {
			entryOf[ref.key()] = entries
		}
		link := earlier
		if !known || closed || ref.replaces(earlier, issue) {
			link = ref.commitLink
		}
		link.Spent = earlier.Spent || ref.closes && refusal == ""
		if link != earlier {
			changed = append(changed, link)
			c.signals[issue.ID] = true
		}
		if repeated {
			refusal = reopenedSince
		}
		switch {
		case closed:
			report.add(issue, Closed, "")
		case refusal != "" && issue.State == models.Open:
			report.add(issue, NotClosed, refusal)
		case !known || link.CommitID != earlier.CommitID:
			report.add(issue, Referenced, "")
		}
	}
	return report.outcomes, c.storeLinks(ctx, changed, entryOf)
}

// isRepeat reports whether a commit that would close its issue repeats an earlier fix. The map caches the detectors by issue id.
func (c *change) isRepeat(ctx context.Context, ref *commitReference, spent bool, compared map[int64]*repeatDetector) (_ bool, err error) {
	issue := c.loaded[ref.IssueID]
	if !ref.closes || spent || issue.State != models.Open {
		return false, nil
	}
	earlier, known := compared[issue.ID]
	if !known {
		earlier, err = c.newRepeatDetector(ctx, issue)
		compared[issue.ID] = earlier
	}
	if earlier == nil {
		return false, err
	}
	return earlier.isRepeatedBy(ctx, ref.CommitID)
}

// closeByCommit closes the issue if the commit's message asks for that, unless spent is true (see commitLink.Spent).
// If the pusher may not close the issue, refusal says why.
func (c *change) closeByCommit(ref *commitReference, spent bool, upstream []int64) (closed bool, refusal string) {
	issue := c.loaded[ref.IssueID]
	if !ref.closes || spent {
		return false, ""
	}
	if refusal = c.whyNotClose(issue, upstream); refusal != "" {
		return false, refusal
	}
	event := timelineEvent{Details: models.EventDetails{Reason: models.Completed}, SourceRepoID: c.repo.ID, CommitID: ref.CommitID}
	return c.close(issue, event), ""
}

// whyNotClose returns the reason why the actor's push or merge in this repository may not close the issue, or "" if it may.
func (c *change) whyNotClose(issue *models.IssueRow, upstream []int64) string {
	switch home := c.repos[issue.RepoID]; {
	case slices.Contains(upstream, home.ID):
		return "pushed to a fork"
	case home.Archived():
		return "the repository is archived"
	case !MayClose(home, issue) && !home.May(access.Push): // a deploy key has no permission but Push
		return "needs triage access"
	}
	return ""
}

// upstreamRepoIDs returns the repositories that c.repo was forked from, directly or indirectly.
func (c *change) upstreamRepoIDs(ctx context.Context) (ids []int64, err error) {
	if c.repo.ParentID == 0 {
		return nil, nil
	}
	err = c.tx.NewRaw(`
		WITH RECURSIVE up (id) AS (SELECT ?::bigint UNION SELECT parent_id FROM repos JOIN up USING (id) WHERE parent_id IS NOT NULL)
		SELECT id FROM up`, c.repo.ParentID).Scan(ctx, &ids)
	return ids, err
}

func (c *change) storedLinks(ctx context.Context, refs []*commitReference) (map[linkKey]commitLink, error) {
	rows, err := db.Prepared[commitLink](ctx, c.tx, `
		SELECT id, ref.issue_id, ref.commit_key, `+linkColumns+`,
			NOT EXISTS (SELECT FROM repos WHERE id = ref.source_repo_id AND NOT private AND deleted_at IS NULL) AS private
		FROM unnest(?0::bigint[], ?1::text[]) wanted (issue_id, commit_key),
		LATERAL (SELECT * FROM issue_references WHERE issue_id = wanted.issue_id AND commit_key = wanted.commit_key LIMIT 1) ref`,
		collect.Map(refs, func(ref *commitReference) int64 { return ref.IssueID }),
		collect.Map(refs, func(ref *commitReference) string { return ref.CommitKey }))
	stored := make(map[linkKey]commitLink, len(rows))
	for _, row := range rows {
		stored[row.key()] = row
	}
	return stored, err
}

// storeLinks saves the links, and sets the ReferenceID of their new timeline events. entryOf holds each event's index in c.timeline.
func (c *change) storeLinks(ctx context.Context, links []commitLink, entryOf map[linkKey]int) error {
	if len(links) == 0 {
		return nil
	}
	rows, err := json.Marshal(links)
	if err != nil {
		return err
	}
	saved, err := db.Prepared[commitLink](ctx, c.tx, `
		INSERT INTO issue_references (issue_id, commit_key, `+linkColumns+`)
		SELECT issue_id, commit_key, `+linkColumns+` FROM json_populate_recordset(NULL::issue_references, ?0)
		ON CONFLICT (issue_id, commit_key) DO UPDATE SET (`+linkColumns+`) = (SELECT `+linkColumns+` FROM (SELECT excluded.*) given)
		RETURNING id, issue_id, commit_key`, string(rows))
	for _, link := range saved {
		if at, ok := entryOf[link.key()]; ok {
			c.timeline[at].ReferenceID = link.ID
		}
	}
	if err != nil {
		return err
	}
	return replanIfLarge(ctx, c.tx, len(links))
}

// replanIfLarge discards the connection's cached query plans before work on many rows. A plan made while a table was small
// scans the whole table. For a foreign key check, PostgreSQL would repeat that scan for every row.
func replanIfLarge(ctx context.Context, tx *db.Tx, rows int) (err error) {
	const many = 500
	if rows >= many {
		_, err = tx.ExecContext(ctx, `DISCARD PLANS`)
	}
	return err
}
