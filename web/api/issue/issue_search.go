package issue

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/payload"
	"forge/web/api"
)

// IssueSearch is a page of matches. Past a thousand in a state, they are not all counted.
type IssueSearch struct {
	TotalCount int             `json:"total_count"`
	Incomplete bool            `json:"incomplete_results"`
	Items      []payload.Issue `json:"items"`
}

func searchIssues(c *api.Request, _ api.None) (found IssueSearch, err error) {
	if c.Query("q") == "" {
		return found, models.Invalid(`Say what to search for in the parameter "q".`).On("q")
	}
	q, err := parseSearch(c.Query("q"))
	if err != nil {
		return found, err
	}
	if q, err = c.Sorted(q, c.Query("sort"), "order"); err != nil {
		return found, err
	}
	var listing issues.Listing
	err = c.Admission.Costly(c.Context(), c.Actor, func(ctx context.Context) (err error) {
		listing, err = c.Issues.ListWhole(ctx, search.Everywhere(c.Actor), q, c.Page())
		return err
	})
	if err != nil {
		return found, err
	}
	total := listing.Total(q)
	if found.TotalCount, found.Incomplete = total.N, total.Capped; !total.Capped {
		c.SetTotal(total.N)
	}
	c.Link(listing.More)
	found.Items, err = c.Payload.Issues(c.Context(), listing.Items)
	for i := range found.Items {
		found.Items[i].Body = cmp.Or(found.Items[i].Body, new("")) // here alone, GitHub describes it as never null
	}
	return found, err
}

// gitHubOnly are qualifiers that are refused. Read as words, they would find nothing, which would pass for the answer.
const gitHubOnly = `archived closed commenter comments draft interactions language linked merged project reactions reason
	review reviewed-by status team team-review-requested user-review-requested`

// parseSearch also reads the qualifiers that GitHub's clients write and that are plain words on Forge's pages.
func parseSearch(typed string) (query.Query, error) {
	q, err := query.Parse(typed)
	if err != nil {
		return q, err
	}
	var terms []query.Term
	for _, term := range q.Terms {
		key, value, _ := strings.Cut(term.Values[0], ":")
		switch key = strings.ToLower(key); {
		case term.Key != query.Text || value == "" || strings.ContainsAny(value, " ") || value[0] == ':':
		case key == "in":
			continue
		case slices.Contains(strings.Fields(gitHubOnly), key):
			return q, models.Invalid("Forge cannot search by %q. Leave that out.", key+":").On("q")
		case key == "head" || key == "base":
			term.Key, term.Values = query.Key(key), []string{value}
		case key == "state" || key == "type" || key == "user":
			alone, err := query.Query{}.Add(map[string]query.Key{"state": query.Is, "type": query.Is, "user": query.Org}[key], value)
			if err != nil {
				return q, err
			}
			for _, read := range alone.Terms {
				term.Key, term.Values = read.Key, read.Values
			}
		}
		terms = append(terms, term)
	}
	return query.Query{Terms: terms}, nil
}
