package issues

import (
	"context"
	"slices"

	"forge/models"
)

const (
	// JSON in queries is decoded into the row types, so its keys are their fields.
	personJSON = `json_build_object('ID', u.id, 'Login', u.login, 'Name', u.name, 'Avatar', u.avatar)`
	// personWithID is followed by an id and a closing bracket. It is null for a deleted account.
	personWithID = `(SELECT ` + personJSON + ` FROM users u WHERE u.deleted_at IS NULL AND u.id = `

	// rowColumns fills an issueRow from "issues i".
	rowColumns = heldColumns + `, i.draft, i.imported_author, i.updated_at, i.closed_at, i.edited_at,
		ARRAY(SELECT label_id FROM issue_labels WHERE issue_id = i.id) AS label_ids,
		ARRAY(SELECT user_id FROM issue_assignees WHERE issue_id = i.id) AS assignee_ids`
)

type issueRow struct {
	models.Issue `bun:",extend"`

	LabelIDs    []int64 `bun:"label_ids,array"`
	AssigneeIDs []int64 `bun:"assignee_ids,array"`
}

// related is what some issues point at. Those on a page share most of it, so it is read once for all.
type related struct {
	Repos      map[int64]string
	People     []models.Person // by login
	Labels     []models.Label  // by name
	Milestones map[int64]*models.Milestone
}

// read runs a query for rowColumns, and gives its issues their repository's name, people, labels and milestone.
func (s *Service) read(ctx context.Context, query string, args ...any) ([]models.Issue, error) {
	rows, err := models.Prepared[issueRow](ctx, s.p.DB, query, args...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	var repos, people, labels, milestones []int64
	for _, row := range rows {
		repos, people = append(repos, row.RepoID), append(append(people, row.AuthorID), row.AssigneeIDs...)
		labels, milestones = append(labels, row.LabelIDs...), append(milestones, row.MilestoneID)
	}
	all, err := models.PreparedOne[related](ctx, s.p.DB, `SELECT
		(SELECT json_object_agg(id, (SELECT slug FROM principals WHERE id = r.owner_id) || '/' || name)
			FROM repos r WHERE id = ANY ((SELECT $1::bigint[])::bigint[])) AS repos,
		(SELECT json_agg(`+personJSON+` ORDER BY login) FROM users u WHERE id = ANY ((SELECT $2::bigint[])::bigint[]) AND deleted_at IS NULL) AS people,
		(SELECT json_agg(l ORDER BY name) FROM (SELECT id, name, color, description FROM labels WHERE id = ANY ((SELECT $3::bigint[])::bigint[])) l) AS labels,
		(SELECT json_object_agg(id, json_build_object('ID', id, 'Title', title, 'State', state, 'DueOn', due_on::timestamptz,
			'OpenIssues', open_issues, 'ClosedIssues', closed_issues, 'OpenPulls', open_pulls, 'ClosedPulls', closed_pulls))
			FROM milestones WHERE id = ANY ((SELECT $4::bigint[])::bigint[])) AS milestones`,
		distinct(repos), distinct(people), distinct(labels), distinct(milestones))
	if err != nil {
		return nil, err
	}
	return column(rows, all.fill), nil
}

func (r *related) fill(row issueRow) models.Issue {
	row.Repo, row.Milestone = r.Repos[row.RepoID], r.Milestones[row.MilestoneID]
	for _, person := range r.People {
		if person.ID == row.AuthorID {
			row.Author = person
		}
		if slices.Contains(row.AssigneeIDs, person.ID) {
			row.Assignees = append(row.Assignees, person)
		}
	}
	for _, label := range r.Labels {
		if slices.Contains(row.LabelIDs, label.ID) {
			row.Labels = append(row.Labels, label)
		}
	}
	complete(&row.Post)
	return row.Issue
}

func distinct(ids []int64) []int64 {
	slices.Sort(ids)
	return slices.Compact(ids)
}

// reactionsOf sums up the reactions to one text, for a viewer.
func reactionsOf(issueID, commentID, viewerID string) string {
	return `(SELECT json_agg(summed) FROM (
		SELECT content, count(*), bool_or(user_id = ` + viewerID + `) AS mine, (array_agg(u.login ORDER BY reaction.id))[:10] AS logins
		FROM issue_reactions reaction, LATERAL (SELECT login FROM users WHERE id = user_id AND deleted_at IS NULL LIMIT 1) u
		WHERE reaction.issue_id = ` + issueID + ` AND coalesce(reaction.comment_id, 0) = ` + commentID + ` GROUP BY content) summed)`
}

// complete finishes a post that was just read.
func complete(post *models.Post) {
	post.Author = shown(post.Author, post.ImportedAuthor)
	slices.SortFunc(post.Reactions, func(a, b models.ReactionCount) int {
		return slices.Index(models.Reactions(), a.Content) - slices.Index(models.Reactions(), b.Content)
	})
}

// shown names someone who has no account here, or has none any more.
func shown(person models.Person, importedLogin string) models.Person {
	switch {
	case person.ID != 0:
		return person
	case importedLogin != "":
		return models.Person{Login: importedLogin, Imported: true}
	}
	return models.Ghost()
}
