// Package search runs a query and returns the ids of one page of issues. It also maintains the full-text index.
package search

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

// CountCap is the number at which counting stops, for searches that have no stored count.
const CountCap = 1000

// Scope is the set of repositories that a search covers.
type Scope struct {
	actor access.Actor
	repo  *models.Repo
	own   bool

	allowsUnknownNames bool
}

// AllowingUnknownNames returns a scope in which an unknown label, milestone or user matches nothing, and is not an error.
func (s Scope) AllowingUnknownNames() Scope {
	s.allowsUnknownNames = true
	return s
}

// In covers one repository.
func In(repo access.Repo) Scope { return Scope{actor: repo.Actor, repo: repo.Repo} }

// Repo returns the repository of a scope made by In, and nil for other scopes.
func (s Scope) Repo() *models.Repo { return s.repo }

func (s Scope) Actor() access.Actor { return s.actor }

// Everywhere covers every repository that the actor can read.
func Everywhere(actor access.Actor) Scope { return Scope{actor: actor} }

// Own covers the readable repositories of the actor and of their organizations. A repo: or org: term widens it to Everywhere.
func Own(actor access.Actor) Scope { return Scope{actor: actor, own: true} }

type Count struct {
	N      int
	Capped bool // there are more than N
}

// String returns "12" or "1000+".
func (c Count) String() string {
	if c.Capped {
		return strconv.Itoa(c.N) + "+"
	}
	return strconv.Itoa(c.N)
}

// Result is one page of matches. It counts both the open and the closed matches, whichever state the query asks for.
type Result struct {
	IDs          paging.List[int64]
	Open, Closed Count
}

// Run returns one page of the issues that match q.
func Run(ctx context.Context, database *db.DB, scope Scope, q query.Query, page paging.Page) (Result, error) {
	s, err := newStatement(scope, q, page)
	if err != nil {
		return Result{}, err
	}
	list, ok := s.countedList()
	if !ok {
		return s.filter(ctx, database)
	}
	found, err := s.readCounted(ctx, database, list)
	if err != nil || found.Open.N+found.Closed.N > 0 {
		return found, err
	}
	return found, s.checkNames(ctx, database)
}

// statement builds the SQL for one query, and collects its arguments.
type statement struct {
	scope         Scope
	order         query.Order
	page          paging.Page
	kinds, states []string
	repoTerms     []query.Term // the repo: and org: terms
	textFields    []string     // the values of in:
	filters       []query.Term // all other terms
	args          []any
}

func newStatement(scope Scope, q query.Query, page paging.Page) (*statement, error) {
	s := &statement{
		scope: scope, order: q.Order(), page: page,
		kinds: []string{query.Issue, query.PR}, states: []string{query.Open, query.Closed},
	}
	for _, term := range q.Flat() {
		if slices.Contains(term.Values, query.Me) && (term.Key.NamesPeople() || term.Key == query.Org) && !scope.actor.SignedIn() {
			return nil, models.Unauthenticated("Sign in to search for %s:@me.", term.Key).On(query.Field)
		}
		if namesPlace(term) && !term.Negated {
			s.scope.own = false
		}
	}
	for _, term := range q.Terms {
		s.addTerm(term)
	}
	return s, nil
}

func (s *statement) addTerm(term query.Term) {
	switch value := term.Values[0]; {
	case term.Key == query.Sort:
	case term.Key == query.In:
		s.textFields = append(s.textFields, term.Values...)
	case namesPlace(term):
		s.repoTerms = append(s.repoTerms, term)
	case term.Key == query.Is && (value == query.Issue || value == query.PR):
		s.kinds = narrow(s.kinds, term)
	case term.Key == query.Is && (value == query.Open || value == query.Closed):
		s.states = narrow(s.states, term)
	default:
		s.filters = append(s.filters, term)
	}
}

func namesPlace(term query.Term) bool { return term.Key == query.Repo || term.Key == query.Org }

func narrow(choices []string, term query.Term) []string {
	return slices.DeleteFunc(choices, func(choice string) bool { return (choice == term.Values[0]) == term.Negated })
}

// bind adds an argument and returns its placeholder.
func bind[Value any](s *statement, value Value, sqlType string) string {
	if strings.HasSuffix(sqlType, "[]") {
		s.args = append(s.args, pgdialect.Array(value))
	} else {
		s.args = append(s.args, value)
	}
	return "?" + strconv.Itoa(len(s.args)-1) + "::" + sqlType
}

// sortColumn returns the column of issues to sort by. The id breaks ties.
func (s *statement) sortColumn() string {
	switch s.order.By {
	case query.ByUpdated:
		return "updated_at"
	case query.ByComments:
		return "comments"
	case query.ByCreated:
	}
	return "created_at"
}

func (s *statement) orderBy(key, id string) string {
	if s.order.Ascending {
		return " ORDER BY " + key + ", " + id
	}
	return " ORDER BY " + key + " DESC, " + id + " DESC"
}
