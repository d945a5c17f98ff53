package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/platform/db"
)

const (
	// rowColumns fills an issueRow from "issues i".
	rowColumns = unlabelledColumns + `, ` + labelIDs + ` AS label_ids`

	unlabelledColumns = heldColumns + `, i.draft, i.imported_author, i.updated_at, i.closed_at, i.edited_at,
		ARRAY(SELECT user_id FROM issue_assignees WHERE issue_id = i.id) AS assignee_ids`
	labelIDs = `ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = i.id)`
)

type issueRow struct {
	models.Issue `bun:",extend"`

	LabelIDs    []int64 `bun:"label_ids,array"`
	AssigneeIDs []int64 `bun:"assignee_ids,array"`
	// Reacted has one entry for each reaction. Counting them here is cheaper than a GROUP BY for each issue of a list.
	Reacted []string `bun:",array"`
}

// read runs a query for rowColumns, and gives its issues their repository's name, people, labels and milestone, where it left them out.
// home, unless it is nil, is the repository that they are all in.
func (s *Service) read(ctx context.Context, home *models.Repo, query string, args ...any) ([]models.Issue, error) {
	rows, err := db.Prepared[issueRow](ctx, s.p.DB, query, args...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	all, err := s.relatedTo(ctx, home, rows)
	if err != nil {
		return nil, err
	}
	found := make([]models.Issue, len(rows))
	for i := range rows {
		all.fill(&rows[i])
		rows[i].sumReactions()
		complete(&rows[i].Post)
		found[i] = rows[i].Issue
	}
	return found, nil
}

func (row *issueRow) sumReactions() {
	for _, content := range row.Reacted {
		at := slices.IndexFunc(row.Reactions, func(sum models.ReactionCount) bool { return string(sum.Content) == content })
		if at < 0 {
			at, row.Reactions = len(row.Reactions), append(row.Reactions, models.ReactionCount{Content: models.Reaction(content)})
		}
		row.Reactions[at].Count++
	}
}

// reactionsOf sums up the reactions to one text, for a viewer.
func reactionsOf(issueID, commentID, viewerID string) string {
	return `(SELECT json_agg(summed) FROM (
		SELECT content, count(*), bool_or(user_id = ` + viewerID + `) AS mine, (array_agg(u.login ORDER BY reaction.id))[:10] AS logins
		FROM issue_reactions reaction, LATERAL (
			SELECT login::text FROM users WHERE id = user_id AND deleted_at IS NULL
			UNION ALL SELECT imported_login || ' (imported)' WHERE user_id IS NULL LIMIT 1) u
		WHERE reaction.issue_id = ` + issueID + ` AND coalesce(reaction.comment_id, 0) = ` + commentID + ` GROUP BY content) summed)`
}

// complete finishes a post that was just read.
func complete(post *models.Post) {
	post.Author = Shown(post.Author, post.ImportedAuthor)
	slices.SortFunc(post.Reactions, func(a, b models.ReactionCount) int {
		return slices.Index(models.Reactions(), a.Content) - slices.Index(models.Reactions(), b.Content)
	})
}
