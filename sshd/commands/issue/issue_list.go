package issue

import (
	"context"
	"strconv"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Selection is the search that the flags of a list command describe.
type Selection struct {
	Scope  search.Scope
	Query  query.Query
	InRepo bool
	Where  string // describes the scope in messages
}

// Selector reads the flags of a list command. The caller passes the state, whose values differ for issues and pull requests.
type Selector func(ctx context.Context, c *cli.Call, state string) (Selection, error)

// SelectFlags declares the flags that the lists of issues and of pull requests share.
func SelectFlags(d *cli.Definition, kind models.IssueKind) Selector {
	repoName := cli.RepoFlag(d)
	labels := d.Text("label l", "NAME", "With this label; repeat it for several").Repeated()
	assignee := d.Word("assignee a", "USER", "Assigned to this person, or @me")
	author := d.Word("author A", "USER", "Opened by this person, or @me")
	mention := d.Word("mention", "USER", "Mentioning this person, or @me")
	milestone := d.Text("milestone m", "TITLE", "In this milestone")
	words := d.Text("search S", "QUERY", "Words, \"phrases\" and qualifiers such as no:assignee or sort:updated")
	d.About = "With no repository, it covers yours and those of your organizations."
	return func(ctx context.Context, c *cli.Call, state string) (Selection, error) {
		repo, inRepo, err := c.FindRepo(ctx, repoName.Value())
		chosen := Selection{Scope: search.Own(c.Actor), Where: "your repositories", InRepo: inRepo}
		if err != nil {
			return chosen, err
		}
		if inRepo {
			chosen.Scope, chosen.Where = search.In(repo), repo.FullName()
		}
		chosen.Query, err = c.Issues.Query(ctx, chosen.Scope, issues.Filter{
			Kind: kind, Search: cli.Search(words), State: state, Labels: labels.Values(),
			Assignee: assignee.Value(), Author: author.Value(), Milestone: milestone.Value(),
		})
		if err == nil && mention.Given() {
			chosen.Query, err = chosen.Query.Add(query.Mentions, mention.Value())
		}
		return chosen, err
	}
}

// Row is an issue or pull request in a list.
type Row struct {
	*models.IssueSummary

	Body string // empty unless Fetch was asked for bodies
}

// Fetch returns one page of the selection. Issue bodies can be large, so set withBodies only if the JSON includes them.
func (s Selection) Fetch(ctx context.Context, c *cli.Call, page paging.Page, withBodies bool) (paging.List[Row], error) {
	if withBodies {
		found, err := c.Issues.ListWithBodies(ctx, s.Scope, s.Query, page)
		rows := collect.Map(found.Items, func(issue models.Issue) Row { return Row{&issue.IssueSummary, issue.Body} })
		return paging.List[Row]{Items: rows, More: found.More}, err
	}
	found, err := c.Issues.List(ctx, s.Scope, s.Query, page)
	rows := collect.Map(found.Items, func(issue models.IssueSummary) Row { return Row{IssueSummary: &issue} })
	return paging.List[Row]{Items: rows, More: found.More}, err
}

func issueList(d *cli.Definition) cli.Action {
	selector := SelectFlags(d, models.KindIssue)
	state := d.Word("state s", "STATE", "open (the default), closed or all")
	format := cli.ListFlags[gh.Issue](d)
	d.Example("issue list -R acme/api --label good first issue", "issue list --assignee @me", "issue list --search timeout no:milestone --json number,title")
	return func(ctx context.Context, c *cli.Call) error {
		chosen, err := selector(ctx, c, state.Value())
		if err != nil {
			return err
		}
		return cli.Listing[Row, gh.Issue]{
			Fetch: func(page paging.Page) (paging.List[Row], error) {
				return chosen.Fetch(ctx, c, page, format.Wants("body"))
			},
			JSON:  func(row Row) gh.Issue { return gh.NewIssue(c.Site, row.IssueSummary, row.Body) },
			Table: issueTable(),
			Cells: func(row Row) []output.Cell { return Cells(c, row.IssueSummary, !chosen.InRepo) },
			Empty: "No issue in " + chosen.Where + " matches: " + chosen.Query.Drop(query.Is, query.Issue).String(),
		}.Print(ctx, c, format)
	}
}

func issueTable() *output.Table {
	return output.NewTable("ID", "STATE", "TITLE", "LABELS", "UPDATED").NoTruncate("ID", "UPDATED")
}

func Cells(c *cli.Call, issue *models.IssueSummary, withRepo bool) []output.Cell {
	id, title := strconv.FormatInt(issue.Number, 10), output.Cell{output.Plain(issue.Title)}
	if withRepo {
		id = issue.Ref()
	} else if c.Out.IsTerminal() {
		id = "#" + id
	}
	if issue.Pinned() && c.Out.IsTerminal() {
		title = append(output.Cell{output.Yellow.Of("pinned ")}, title...)
	}
	state, word := present.StateOf(&issue.IssueHeadline), gh.IssueState(&issue.IssueHeadline)
	if state == present.Draft {
		word = "DRAFT"
	}
	style := stateStyle(state)
	return []output.Cell{{style.Of(id)}, {style.Of(word)}, title, labelSpans(issue.Labels), {c.Out.Time(issue.UpdatedAt)}}
}
