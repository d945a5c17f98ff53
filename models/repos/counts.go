package repos

import (
	"context"

	"forge/models/access"
	"forge/models/platform/db"
)

// Counts says how many of an owner's repositories one viewer can read: in total, by language and by topic.
type Counts struct {
	Repos     int
	Languages []NamedCount // most used first
	Topics    []NamedCount
}

// NamedCount is how many repositories have a language or a topic.
type NamedCount struct {
	Name  string
	Repos int
}

// CountByOwner counts the owner's repositories that the actor can read. Most numbers come from owner_tallies, which triggers
// maintain. Rows of repos are counted only where access depends on the viewer: private forks if the actor is an owner, and
// otherwise the private repositories on which the actor has a role.
func (s *Service) CountByOwner(ctx context.Context, owner access.Owner) (tally Counts, err error) {
	type row struct {
		NamedCount

		Kind string
	}
	kept, rest := `NOT private`, `r.id IN (`+access.GrantedRepoIDs("?1")+`)`
	if owner.ActorIsOwner() {
		kept, rest = `true`, `r.guard_ids <> '{}'`
	}
	shares, args := `SELECT kind, value, repos FROM owner_tallies WHERE owner_id = ?0 AND `+kept, []any{owner.ID()}
	if !owner.ActorReadsAll() {
		args = append(args, owner.Actor.ID())
		shares += ` UNION ALL SELECT kind, value, 1 FROM repos r, repo_facets(r.language, r.topics)
			WHERE r.owner_id = ?0 AND r.private AND ` + rest + ` AND ` + access.ReadableBy("?1")
	}
	rows, err := db.Prepared[row](ctx, s.p.DB, `SELECT kind, value AS name, sum(repos)::int AS repos FROM (`+shares+`) shares
		GROUP BY kind, value ORDER BY repos DESC, value`, args...)
	for _, row := range rows {
		switch row.Kind {
		case "language":
			tally.Languages = append(tally.Languages, row.NamedCount)
		case "topic":
			tally.Topics = append(tally.Topics, row.NamedCount)
		default:
			tally.Repos = row.Repos
		}
	}
	return tally, err
}
