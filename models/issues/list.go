package issues

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/issues/search"
)

// Listing is one page of issues, with how many match in each state. They come without Body, HTML and Reactions.
type Listing struct {
	models.List[models.Issue]

	Open, Closed search.Count
}

// List returns what the query finds in a scope: search.In(repo), search.Own(actor) or search.Everywhere(actor).
func (s *Service) List(ctx context.Context, scope search.Scope, q query.Query, page models.Page) (Listing, error) {
	found, err := search.Run(ctx, s.p.DB, scope, q, page)
	if err != nil {
		return Listing{}, err
	}
	listing := Listing{Open: found.Open, Closed: found.Closed}
	if listing.More = found.IDs.More; len(found.IDs.Items) > 0 {
		listing.Items, err = s.listed(ctx, found.IDs.Items)
	}
	return listing, err
}

// Pinned returns the issues that stand above the repository's list, as List would.
func (s *Service) Pinned(ctx context.Context, repo access.Repo) ([]models.Issue, error) {
	ids, err := models.Prepared[int64](ctx, s.p.DB, `SELECT id FROM issues WHERE repo_id = $1 AND pinned_at IS NOT NULL ORDER BY pinned_at, id`, repo.ID)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return s.listed(ctx, ids)
}

// FillBodies gives listed issues their Body.
func (s *Service) FillBodies(ctx context.Context, listed []models.Issue) error {
	bodies, err := models.Prepared[string](ctx, s.p.DB, `
		SELECT coalesce((SELECT body FROM issues WHERE id = wanted.id), '')
		FROM unnest($1::bigint[]) WITH ORDINALITY wanted (id, position) ORDER BY position`,
		column(listed, func(issue models.Issue) int64 { return issue.ID }))
	for i, body := range bodies {
		listed[i].Body = body
	}
	return err
}

// listed hides the ids in a subquery, or PostgreSQL would plan anew for each short list.
func (s *Service) listed(ctx context.Context, ids []int64) ([]models.Issue, error) {
	return s.read(ctx, `
		SELECT `+rowColumns+` FROM unnest((SELECT $1::bigint[])) WITH ORDINALITY wanted (id, position),
		LATERAL (SELECT * FROM issues WHERE id = wanted.id LIMIT 1) i ORDER BY position`, ids)
}
