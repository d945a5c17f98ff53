package repos

import (
	"context"

	"forge/models/access"
)

// Tally has the numbers of an owner's repositories that one viewer can read: in all, by language and by topic.
type Tally struct {
	Repos     int
	Languages []Share // most used first
	Topics    []Share
}

// Share is how many repositories have a language or a topic.
type Share struct {
	Name  string
	Repos int
}

// Tally counts the owner's repositories that the actor can read. Most numbers come from owner_tallies, which triggers maintain. It
// counts rows only where access varies: private forks for an owner, and granted private repositories for anyone else.
func (s *Service) Tally(ctx context.Context, owner access.Owner) (tally Tally, err error) {
	var rows []struct {
		Share

		Kind string
	}
	kept, rest := `NOT private`, `r.id IN (`+access.GrantedTo("?1")+`)`
	if owner.Theirs() {
		kept, rest = `true`, `r.guard_ids <> '{}'`
	}
	shares := `SELECT kind, value, repos FROM owner_tallies WHERE owner_id = ?0 AND ` + kept
	if !owner.AllOpen() {
		shares += ` UNION ALL SELECT kind, value, 1 FROM repos r, repo_facets(r.language, r.topics)
			WHERE r.owner_id = ?0 AND r.private AND ` + rest + ` AND ` + access.ReadableBy("?1")
	}
	err = s.p.DB.NewRaw(`SELECT kind, value AS name, sum(repos)::int AS repos FROM (`+shares+`) shares
		GROUP BY kind, value ORDER BY repos DESC, value`, owner.ID(), owner.Actor.ID()).Scan(ctx, &rows)
	for _, row := range rows {
		switch row.Kind {
		case "language":
			tally.Languages = append(tally.Languages, row.Share)
		case "topic":
			tally.Topics = append(tally.Topics, row.Share)
		default:
			tally.Repos = row.Repos
		}
	}
	return tally, err
}
