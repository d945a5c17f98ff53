package issues

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/markup"
)

// recordMentionsAndReferences indexes a new or edited text for search, and stores its references and mentions.
// It returns the newly mentioned users. commentID is 0 for the issue's body.
func (c *change) recordMentionsAndReferences(ctx context.Context, issue *models.IssueRow, commentID int64, parsed parsedBody) ([]int64, error) {
	if err := search.Index(ctx, c.tx, searchText(issue, commentID, parsed.Body)); err != nil {
		return nil, err
	}
	if err := c.recordReferences(ctx, issue, parsed.references); err != nil {
		return nil, err
	}
	return c.recordMentions(ctx, issue, commentID, parsed.mentions)
}

func searchText(issue *models.IssueRow, commentID int64, body string) search.Text {
	text := search.Text{RepoID: issue.RepoID, IssueID: issue.ID, CommentID: commentID, Body: body}
	if commentID == 0 {
		text.Title = issue.Title
	}
	return text
}

// recordReferences adds a timeline event to each referenced issue, unless the source issue has referenced that issue before.
func (c *change) recordReferences(ctx context.Context, source *models.IssueRow, references []markup.Reference) error {
	var targets []int64
	for _, reference := range references {
		if target := c.target(reference); target != nil && target.ID != source.ID {
			targets = append(targets, target.ID)
		}
	}
	if len(targets) == 0 {
		return nil
	}
	var added []int64
	err := c.tx.NewRaw(`INSERT INTO issue_references (issue_id, source_issue_id) SELECT unnest(?::bigint[]), ?
		ON CONFLICT DO NOTHING RETURNING issue_id`, pgdialect.Array(targets), source.ID).Scan(ctx, &added)
	for _, id := range added {
		c.addEvent(c.loaded[id], timelineEvent{Kind: models.EventReferenced, SourceIssueID: source.ID})
	}
	return err
}

// teamIsVisible is the SQL condition that the user ?0 can see the team "t", and so may mention it.
const teamIsVisible = `EXISTS (SELECT FROM org_members m WHERE m.org_id = t.org_id AND m.user_id = ?0
	AND (NOT t.secret OR m.role = 'owner' OR EXISTS (SELECT FROM team_members WHERE team_id = t.id AND user_id = ?0)))`

// recordMentions replaces the stored mentions of a text, and returns the newly mentioned users.
// It skips users who cannot read the repository.
func (c *change) recordMentions(ctx context.Context, issue *models.IssueRow, commentID int64, mentions []markup.Mention) (added []int64, err error) {
	if len(mentions) == 0 {
		_, err := c.tx.ExecContext(ctx, `DELETE FROM issue_mentions WHERE issue_id = ? AND coalesce(comment_id, 0) = ?`, issue.ID, commentID)
		return nil, err
	}
	err = c.tx.NewRaw(`
		WITH named AS (
			SELECT `+access.PrincipalIDByName("name")+` AS id, team
			FROM unnest(?1::citext[], ?2::citext[]) given (name, team)),
		people AS (
			SELECT u.id FROM users u WHERE ?3 AND u.id = ANY (ARRAY(
				SELECT id FROM named WHERE team = '' UNION
				SELECT member.user_id FROM named JOIN teams t ON t.org_id = named.id AND t.slug = named.team
				JOIN teams part ON part.id = t.id OR part.parent_id = t.id JOIN team_members member ON member.team_id = part.id
				WHERE `+teamIsVisible+`))),
		gone AS (DELETE FROM issue_mentions WHERE issue_id = ?4 AND coalesce(comment_id, 0) = ?5 AND user_id NOT IN (SELECT id FROM people))
		INSERT INTO issue_mentions (issue_id, comment_id, user_id) SELECT ?4, nullif(?5, 0), id FROM people ORDER BY id
		ON CONFLICT DO NOTHING RETURNING user_id`,
		c.repo.Actor.ID(),
		pgdialect.Array(collect.Map(mentions, func(m markup.Mention) string { return m.Name })),
		pgdialect.Array(collect.Map(mentions, func(m markup.Mention) string { return m.Team })),
		access.UserHasRole(c.repo.Repo, models.RoleRead), issue.ID, commentID).Scan(ctx, &added)
	return added, err
}
