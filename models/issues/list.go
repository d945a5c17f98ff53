package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// Listing is one page of issues, with how many match in each state. They come without Body, HTML and Reactions.
type Listing struct {
	paging.List[models.Issue]

	Open, Closed search.Count
}

// List returns what the query finds in a scope: search.In(repo), search.Own(actor) or search.Everywhere(actor).
func (s *Service) List(ctx context.Context, scope search.Scope, q query.Query, page paging.Page) (Listing, error) {
	return s.list(ctx, scope, q, page, rowColumns)
}

// ListWhole is List with each issue's Body, and the counts of its Reactions.
func (s *Service) ListWhole(ctx context.Context, scope search.Scope, q query.Query, page paging.Page) (Listing, error) {
	return s.list(ctx, scope, q, page, rowColumns+`, i.body,
		nullif(ARRAY(SELECT content::text FROM issue_reactions WHERE issue_id = i.id AND coalesce(comment_id, 0) = 0), '{}') AS reacted`)
}

func (s *Service) list(ctx context.Context, scope search.Scope, q query.Query, page paging.Page, columns string) (Listing, error) {
	if plain, ok := search.AsPlain(scope, q, page); ok {
		found, err := s.read(ctx, scope.Repo(), `SELECT `+columns+plain.From, plain.Args...)
		return Listing{List: paging.Cut(found, page), Open: plain.Open, Closed: plain.Closed}, err
	}
	found, err := s.search(ctx, scope, q, page)
	if err != nil {
		return Listing{}, err
	}
	listing := Listing{Open: found.Open, Closed: found.Closed}
	if listing.More = found.IDs.More; len(found.IDs.Items) > 0 {
		listing.Items, err = s.listed(ctx, scope.Repo(), found.IDs.Items, columns)
	}
	return listing, err
}

// search counts a search for text or by review as costly work, since no index serves some of those.
func (s *Service) search(ctx context.Context, scope search.Scope, q query.Query, page paging.Page) (found search.Result, err error) {
	if !slices.ContainsFunc(q.Flat(), func(term query.Term) bool { return term.Key == query.Text || term.Key == query.Review }) {
		return search.Run(ctx, s.p.DB, scope, q, page)
	}
	err = s.p.Admission.Costly(ctx, scope.Actor(), func(ctx context.Context) (err error) {
		found, err = search.Run(ctx, s.p.DB, scope, q, page)
		return err
	})
	return found, err
}

// Pinned returns the issues that stand above the repository's list, as List would.
func (s *Service) Pinned(ctx context.Context, repo access.Repo) ([]models.Issue, error) {
	ids, err := db.Prepared[int64](ctx, s.p.DB, `SELECT id FROM issues WHERE repo_id = ?0 AND pinned_at IS NOT NULL ORDER BY pinned_at, id`, repo.ID)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return s.listed(ctx, repo.Repo, ids, rowColumns)
}

// listed hides the ids in a subquery, or PostgreSQL would plan anew for each short list.
func (s *Service) listed(ctx context.Context, home *models.Repo, ids []int64, columns string) ([]models.Issue, error) {
	return s.read(ctx, home, `
		SELECT `+columns+` FROM unnest((SELECT ?0::bigint[])) WITH ORDINALITY wanted (id, position),
		LATERAL (SELECT * FROM issues WHERE id = wanted.id LIMIT 1) i ORDER BY position`, ids)
}

// Total returns how many issues are on all pages of the listing for q.
func (l Listing) Total(q query.Query) search.Count {
	open, closed := l.Open, l.Closed
	for _, term := range q.Terms {
		switch state := term.Values[0]; {
		case term.Key != query.Is || state != query.Open && state != query.Closed:
		case (state == query.Open) != term.Negated:
			closed = search.Count{}
		default:
			open = search.Count{}
		}
	}
	return search.Count{N: open.N + closed.N, Capped: open.Capped || closed.Capped}
}
