package issues

import (
	"context"
	"slices"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// Listing is one page of issues, with the number of matches in each state.
type Listing[Item models.IssueSummary | models.Issue] struct {
	paging.List[Item]

	Open, Closed search.Count
}

// List returns summaries of the issues that match a query in a scope: search.In(repo), search.Own(actor) or search.Everywhere(actor).
func (s *Service) List(ctx context.Context, scope search.Scope, q query.Query, page paging.Page) (Listing[models.IssueSummary], error) {
	if plain, ok := search.AsPlain(scope, q, page); ok {
		rows, err := s.load(ctx, scope.Repo(), `SELECT `+s.columns.summary()+plain.From, plain.Args...)
		return Listing[models.IssueSummary]{paging.NewList(summaries(rows), page), plain.Open, plain.Closed}, err
	}
	found, err := s.search(ctx, scope, q, page)
	if err != nil {
		return Listing[models.IssueSummary]{}, err
	}
	items, err := s.SummariesByID(ctx, scope, found.IDs.Items)
	return newListing(items, found), err
}

// ListWithBodies is like List, but also loads each issue's body and reactions.
func (s *Service) ListWithBodies(ctx context.Context, scope search.Scope, q query.Query, page paging.Page) (Listing[models.Issue], error) {
	if plain, ok := search.AsPlain(scope, q, page); ok {
		selected := s.columns.whole("?" + strconv.Itoa(len(plain.Args)))
		rows, err := s.load(ctx, scope.Repo(), `SELECT `+selected+plain.From, append(plain.Args, scope.Actor().ID())...)
		return Listing[models.Issue]{paging.NewList(wholeIssues(rows), page), plain.Open, plain.Closed}, err
	}
	found, err := s.search(ctx, scope, q, page)
	if err != nil {
		return Listing[models.Issue]{}, err
	}
	items, err := s.IssuesByID(ctx, scope, found.IDs.Items)
	return newListing(items, found), err
}

func newListing[Item models.IssueSummary | models.Issue](items []Item, found search.Result) Listing[Item] {
	return Listing[Item]{paging.List[Item]{Items: items, More: found.IDs.More}, found.Open, found.Closed}
}

// search runs a query. Text and review searches go through admission control, because some of them cannot use an index.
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

// Pinned returns the repository's pinned issues, in the order in which they were pinned.
func (s *Service) Pinned(ctx context.Context, repo access.Repo) ([]models.IssueSummary, error) {
	ids, err := db.Prepared[int64](ctx, s.p.DB,
		`SELECT id FROM issues WHERE repo_id = ?0 AND pinned_at IS NOT NULL ORDER BY pinned_at, id`, repo.ID)
	if err != nil {
		return nil, err
	}
	return s.SummariesByID(ctx, search.In(repo), ids)
}

// Total returns the number of matches on all pages. q must be the query that produced the listing.
func (l Listing[Item]) Total(q query.Query) search.Count {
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
