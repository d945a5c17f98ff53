package issuelist

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/web/view"
)

// searchURL returns the URL of the first page of this list with another query and state.
func (l *list) searchURL(q query.Query, state string) *url.URL {
	values := url.Values{}
	if typed := q.String(); typed != "" || l.repo == nil {
		values.Set("q", typed)
	}
	if state != query.Open {
		values.Set("state", state)
	}
	return &url.URL{Path: l.path, RawQuery: values.Encode()}
}

func (l *list) link(q query.Query) string { return l.searchURL(q, l.state).String() }

// A chip is a rendered label, with the link that toggles the filter for it.
type chip struct {
	link  string
	label templ.Component
}

// chip returns a label's chip. Chips are cached, since many rows have the same labels.
func (l *list) chip(label models.Label) chip {
	made, ok := l.chips[label.ID]
	if !ok {
		made = chip{l.link(l.query.Toggle(query.Label, label.Name)), view.Label(label.Name, label.Color)}
		l.chips[label.ID] = made
	}
	return made
}

// currentURL returns the URL of this page. more holds extra parameters, as pairs of name and value.
func (l *list) currentURL(more ...string) string {
	address := l.searchURL(l.query, l.state)
	values := address.Query()
	if l.page.Number > 1 {
		values.Set("page", strconv.Itoa(l.page.Number))
	}
	for pair := range slices.Chunk(more, 2) {
		values.Set(pair[0], pair[1])
	}
	address.RawQuery = values.Encode()
	return address.String()
}

func (l *list) pager() view.Pager {
	address := l.searchURL(l.query, l.state)
	total := map[string]int{query.Open: l.Open.N, query.Closed: l.Closed.N}[l.state]
	if l.state == allStates || l.Open.Capped || l.Closed.Capped {
		return view.ListPager(address, l.page, l.List)
	}
	return view.NewPager(address, l.page, total)
}

func (l *list) noun() string { return strings.ToLower(l.Title) }

// listCommand returns the terminal command that prints this list without filters.
func (l *list) listCommand() string {
	command := "ssh forge " + string(l.Kind.Kind) + " list"
	if l.repo != nil {
		command += " -R " + l.repo.FullName()
	}
	return command
}

func (l *list) mayChange() bool { return l.repo != nil && issues.MayTriage(*l.repo) }

// presets returns links to the ready-made searches of the list across all repositories, and the text of the current link.
func (l *list) presets() (links []view.Link, current string) {
	for _, each := range []struct {
		text, icon string
		query      query.Query
	}{
		{"To review", "eye", mine(query.ReviewRequested)},
		{"Assigned to me", "person", mine(query.Assignee)},
		{"Opened by me", "pencil", mine(query.Author)},
		{"Mentioning me", "mention", mine(query.Mentions)},
		{"Everything", "globe", query.Query{}},
	} {
		if each.query.Has(query.ReviewRequested, query.Me) && l.Kind.Kind != models.KindPR {
			continue
		}
		links = append(links, view.Link{
			Text: each.text, Icon: each.icon, URL: l.link(each.query), Hidden: !l.viewer.SignedIn() && len(each.query.Terms) > 0,
		})
		if len(each.query.Terms) == 0 || l.query.Has(each.query.Terms[0].Key, query.Me) {
			current = cmp.Or(current, each.text)
		}
	}
	return links, current
}

func count(c search.Count) string {
	if c.Capped {
		return view.Number(c.N) + "+"
	}
	return view.Number(c.N)
}
