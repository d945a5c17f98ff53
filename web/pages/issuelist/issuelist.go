// Package issuelist serves the lists of issues and of pull requests, for one repository or for all,
// with their search box, filter menus and bulk edits.
package issuelist

import (
	"cmp"
	"context"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/view"
)

// Kind holds what differs between the list of issues and the list of pull requests.
type Kind struct {
	Kind    models.IssueKind
	Title   string // also the text of the repository's tab
	Segment string // the last segment of the list's path
	Icon    string
	// Create returns the "New issue" or "New pull request" button. Command returns the equivalent terminal command for "owner/name".
	Create  func(repo access.Repo) templ.Component
	Command func(repo string) string
}

func Issues() Kind {
	return Kind{
		Kind: models.KindIssue, Title: "Issues", Segment: "issues", Icon: "issue-opened", Create: NewIssueButton,
		Command: func(repo string) string { return "ssh forge issue create -R " + repo + " --title TITLE" },
	}
}

func Pulls() Kind {
	return Kind{
		Kind: models.KindPR, Title: "Pull requests", Segment: "pulls", Icon: "git-pull-request", Create: newPullButton,
		Command: func(repo string) string { return "ssh forge pr create -R " + repo + " --head BRANCH --title TITLE" },
	}
}

func Mount(r pages.Router, kind Kind) {
	r.Get("/"+kind.Segment, kind.showAllRepos)
	r.Get("/{owner}/{repo}/"+kind.Segment, pages.InRepo(kind.showInRepo))
	r.Post("/{owner}/{repo}/"+kind.Segment+"/bulk", pages.InRepo(kind.bulkEdit))
}

const allStates = "all"

// list is the data for one page of a list.
type list struct {
	Kind
	issues.Listing[models.IssueSummary]

	repo     *access.Repo // nil in the list for all repositories
	viewer   access.Actor
	path     string
	query    query.Query // without the kind and the state, which the page shows elsewhere
	state    string
	form     *view.Form // the search box
	page     paging.Page
	pinned   []models.IssueSummary
	chips    map[int64]chip            // a cache, by the label's id
	checks   map[int64]checks.Statuses // by the pull request's id
	menu     *menu                     // the open menu, for a browser without JavaScript
	selected []string                  // the issue numbers that were ticked when that menu was opened
}

func (k Kind) showInRepo(c *pages.Request, repo access.Repo) error {
	l := k.newList(c, repo.Path(), c.Query("q"))
	l.repo = &repo
	if k.Kind == models.KindIssue {
		var err error
		if l.pinned, err = c.Issues.Pinned(c.Context(), repo); err != nil {
			return err
		}
	}
	failure := l.search(c.Context(), c, search.In(repo))
	if name := c.Query("menu"); failure == nil && name != "" {
		var err error
		if l.menu, err = l.readMenu(c, name); err != nil {
			return err
		}
		if c.Partial() {
			return c.Render(menuItems(l, l.menu))
		}
	}
	return l.respond(c, failure, c.InRepoFrame(k.Title+" · "+repo.FullName(), repo, k.Title, listView(l)))
}

func (k Kind) showAllRepos(c *pages.Request) error {
	typed := c.Query("q")
	if c.Actor.SignedIn() && !c.R.URL.Query().Has("q") {
		typed = mine(k.defaultFilter()).String()
	}
	l := k.newList(c, "", typed)
	failure := l.search(c.Context(), c, search.Everywhere(c.Actor))
	if c.Partial() {
		return l.respond(c, failure, listView(l))
	}
	return l.respond(c, failure, allReposPage(c.Frame(k.Title), l))
}

// defaultFilter returns the default search qualifier of the list across all repositories. The caller sets its value to @me.
func (k Kind) defaultFilter() query.Key {
	if k.Kind == models.KindPR {
		return query.ReviewRequested
	}
	return query.Assignee
}

func mine(key query.Key) query.Query { return query.Query{}.Set(key, query.Me) }

func (k Kind) newList(c *pages.Request, base, typed string) *list {
	return &list{
		Kind: k, viewer: c.Actor, path: base + "/" + k.Segment, state: query.Open,
		chips: map[int64]chip{}, form: new(view.Form).Set("q", typed), page: c.Page(), selected: c.R.URL.Query()["issue"],
	}
}

func (l *list) search(ctx context.Context, c *pages.Request, scope search.Scope) error {
	state := cmp.Or(c.Query("state"), c.Query("listed")) // the bulk form sends the list's state as "listed", since it uses "state" for the new state
	filter := issues.Filter{
		Search: l.form.Get("q"), Kind: l.Kind.Kind, State: state, Labels: c.R.URL.Query()["label"],
		Author: c.Query("author"), Assignee: c.Query("assignee"), Milestone: c.Query("milestone"),
	}
	// The search box also sends the state of the current list. A state that the user typed takes precedence.
	if typed, err := query.Parse(filter.Search); err == nil && typed.NamesState() {
		filter.State = ""
	}
	q, err := c.Issues.Query(ctx, scope, filter)
	if err != nil {
		return err
	}
	if l.Listing, err = c.Issues.List(ctx, scope, q, l.page); err != nil {
		return err
	}
	if l.Kind.Kind == models.KindPR {
		if l.checks, err = c.Checks.ForPulls(ctx, l.Items); err != nil {
			return err
		}
	}
	l.query, l.state = q, allStates
	for _, value := range q.Values(query.Is) {
		if value == query.Open || value == query.Closed {
			l.state = value
		} else if value != string(l.Kind.Kind) {
			continue
		}
		l.query = l.query.Drop(query.Is, value)
	}
	l.form.Set("q", l.query.String())
	return nil
}

// respond renders the page. If the search was invalid, it shows the error under the search box.
func (l *list) respond(c *pages.Request, failure error, page templ.Component) error {
	switch {
	case failure == nil:
		return c.Render(page)
	case errs.Is(failure, models.CodeInvalid), errs.Is(failure, models.CodeTooLarge):
		return c.RenderFormError(l.form, errs.Explain(failure).On("q"), page)
	}
	return failure
}
