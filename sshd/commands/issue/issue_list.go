package issue

import (
	"context"
	"strconv"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueList(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	state := d.Word("state s", "STATE", "open (the default), closed or all")
	labels := d.Text("label l", "NAME", "With this label; repeat it for several").Repeated()
	assignee := d.Word("assignee a", "USER", "Assigned to this person, or @me")
	author := d.Word("author A", "USER", "Opened by this person, or @me")
	mention := d.Word("mention", "USER", "Mentioning this person, or @me")
	milestone := d.Text("milestone m", "TITLE", "In this milestone")
	words := d.Text("search S", "QUERY", "Words, \"phrases\" and qualifiers such as no:assignee or sort:updated")
	format := cli.ListFlags[issueJSON](d)
	d.About = "With no repository, it covers yours and those of your organizations."
	d.Example("issue list -R acme/api --label good first issue", "issue list --assignee @me", "issue list --search timeout no:milestone --json number,title")
	return func(ctx context.Context, c *cli.Call) error {
		repo, inRepo, err := c.FindRepo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		scope, where := search.Own(c.Actor), "your repositories"
		if inRepo {
			scope, where = search.In(repo), repo.FullName()
		}
		q, err := c.Issues.Query(ctx, scope, issues.Filter{
			Kind: models.KindIssue, Search: words.Value(), State: state.Value(), Labels: labels.Values(),
			Assignee: assignee.Value(), Author: author.Value(), Milestone: milestone.Value(),
		})
		if err == nil && mention.Given() {
			q, err = q.Add(query.Mentions, mention.Value())
		}
		if err != nil {
			return err
		}
		return cli.Listing[models.Issue, issueJSON]{
			Fetch: func(page models.Page) (models.List[models.Issue], error) {
				found, err := c.Issues.List(ctx, scope, q, page)
				if err == nil && format.Wants("body") {
					err = c.Issues.FillBodies(ctx, found.Items)
				}
				return found.List, err
			},
			JSON:  func(issue models.Issue) issueJSON { return newIssueJSON(c, issue) },
			Table: issueTable(),
			Cells: func(issue models.Issue) []output.Cell { return issueCells(c, &issue, !inRepo) },
			Empty: "No issue in " + where + " matches: " + q.Drop(query.Is, query.Issue).String(),
		}.Print(ctx, c, format)
	}
}

func issueTable() *output.Table {
	return output.NewTable("ID", "STATE", "TITLE", "LABELS", "UPDATED").KeepWhole("ID", "UPDATED")
}

func issueCells(c *cli.Call, issue *models.Issue, withRepo bool) []output.Cell {
	id, title := strconv.FormatInt(issue.Number, 10), output.Cell{output.Plain(issue.Title)}
	if withRepo {
		id = issue.Ref()
	} else if c.Out.IsTerminal() {
		id = "#" + id
	}
	if issue.Pinned() && c.Out.IsTerminal() {
		title = append(output.Cell{output.Yellow.Of("pinned ")}, title...)
	}
	style := stateStyle(issue)
	return []output.Cell{{style.Of(id)}, {style.Of(cli.Upper(issue.State))}, title, labelSpans(issue.Labels), {c.Out.Time(issue.UpdatedAt)}}
}
