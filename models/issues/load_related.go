package issues

import (
	"context"
	"errors"
	"slices"

	"forge/models"
	"forge/models/platform/db"
)

// related holds the rows that a batch of issues refers to. The issues share most of them, so each is loaded once.
type related struct {
	repos      []namedRepo
	people     []models.Person // sorted by login
	labels     []models.Label  // sorted by name
	milestones []*models.Milestone
}

type namedRepo struct {
	ID   int64
	Name string // "owner/name"
}

// amongIDs matches the ids in ?0. The subquery hides them from the planner, which would otherwise replan for each short list.
const amongIDs = `id = ANY ((SELECT ?0::bigint[])::bigint[])`

const peopleByID = `SELECT id, login, name, avatar FROM users WHERE ` + amongIDs + ` AND deleted_at IS NULL ORDER BY login`

// repoName is the SQL for the "owner/name" of the repository "r".
const repoName = `(SELECT slug FROM principals WHERE id = r.owner_id) || '/' || r.name`

// loadRelated runs at most one query for each table. If home is not nil, it is the repository of all rows.
func (s *Service) loadRelated(ctx context.Context, home *models.Repo, rows []*scannedIssue) (*related, error) {
	var all related
	var repos, people, labels, milestones []int64
	for _, row := range rows {
		repos, people = append(repos, row.RepoID), append(people, row.AssigneeIDs...)
		if row.Author.ID == 0 {
			people = append(people, row.AuthorID)
		}
		labels, milestones = append(labels, row.LabelIDs...), append(milestones, row.MilestoneID)
	}
	if home != nil {
		all.repos, repos = []namedRepo{{home.ID, home.FullName()}}, nil
	}
	return &all, errors.Join(
		readByID(ctx, s, &all.repos, repos, `SELECT id, `+repoName+` AS name FROM repos r WHERE `+amongIDs),
		readByID(ctx, s, &all.people, people, peopleByID),
		readByID(ctx, s, &all.labels, labels, `SELECT `+s.columns.label+` FROM labels WHERE `+amongIDs+` ORDER BY name`),
		readByID(ctx, s, &all.milestones, milestones, `SELECT `+s.columns.milestone+` FROM milestones WHERE `+amongIDs),
	)
}

// readByID loads the rows with these ids into *found. It ignores the id 0, and skips the query if no id is left.
func readByID[Row any](ctx context.Context, s *Service, found *[]Row, ids []int64, query string) (err error) {
	ids = slices.DeleteFunc(distinct(ids), func(id int64) bool { return id == 0 })
	if len(ids) > 0 {
		*found, err = db.Prepared[Row](ctx, s.p.DB, query, ids)
	}
	return err
}

func (r *related) fill(row *scannedIssue) {
	for _, repo := range r.repos {
		if repo.ID == row.RepoID {
			row.Repo = repo.Name
		}
	}
	for _, person := range r.people {
		if person.ID == row.AuthorID {
			row.Author = person
		}
		if slices.Contains(row.AssigneeIDs, person.ID) {
			row.Assignees = append(row.Assignees, person)
		}
	}
	for i := range r.labels {
		if slices.Contains(row.LabelIDs, r.labels[i].ID) {
			row.Labels = append(row.Labels, r.labels[i])
		}
	}
	for _, milestone := range r.milestones {
		if milestone.ID == row.MilestoneID {
			row.Milestone = milestone
		}
	}
}

func distinct(ids []int64) []int64 {
	slices.Sort(ids)
	return slices.Compact(ids)
}

// PersonSQL returns SQL that selects a user as JSON for a models.Person, or NULL for a deleted account. id is an SQL expression.
func PersonSQL(id string) string {
	return `(SELECT json_build_object('ID', u.id, 'Login', u.login, 'Name', u.name, 'Avatar', u.avatar)
		FROM users u WHERE u.deleted_at IS NULL AND u.id = ` + id + `)`
}

// PersonOrPlaceholder returns person if it is an existing user. Otherwise it returns the imported login if there is one, or else the ghost user.
func PersonOrPlaceholder(person models.Person, importedLogin string) models.Person {
	switch {
	case person.ID != 0:
		return person
	case importedLogin != "":
		return models.Person{Login: importedLogin, Imported: true}
	}
	return models.Ghost()
}
