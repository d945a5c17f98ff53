package issue

import (
	"cmp"
	"context"

	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/templates"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueCreate(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	title := d.Text("title t", "TEXT", "The title").Required()
	bodyText := cli.BodyFlags(d)
	labels := d.Text("label l", "NAME", "Add a label; repeat it for several").Repeated()
	assignees := d.Word("assignee a", "USER", "Assign a person, or @me; repeat it for several").Repeated()
	milestone := d.Text("milestone m", "TITLE", "Put it in a milestone")
	template := d.Text("template T", "NAME", "Start from one of the repository's templates")
	d.Example("issue create -R acme/api --title Login fails on Safari --label bug", "issue create --title Slow start --body-file - < notes.md")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		typed := issues.NewIssue{Title: title.Value(), Labels: labels.Values(), Assignees: assignees.List(), Milestone: milestone.Value()}
		if template.Given() {
			start, err := c.Templates.Get(ctx, repo, template.Value())
			if err != nil {
				return err
			}
			typed.StartFrom(repo, start)
		}
		body, err := bodyText.Read(c)
		if err != nil {
			return err
		}
		typed.Body = *cmp.Or(body, &typed.Body)
		issue, err := c.Issues.Create(ctx, repo, typed)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(issue.Path())))
		return nil
	})
}

func issueTemplates(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	format := cli.ListFlags[gh.IssueTemplate](d)
	d.Example("issue templates -R acme/api", "issue templates --jq .[0].body > report.md")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[templates.Template, gh.IssueTemplate]{
			Fetch: cli.Unpaged(c.Templates.List(ctx, repo)),
			JSON:  gh.NewIssueTemplate,
			Table: output.NewTable("NAME", "FILE", "ABOUT"),
			Cells: func(t templates.Template) []output.Cell {
				return []output.Cell{{output.Bold.Of(t.Name)}, {output.Plain(t.File)}, {output.Plain(t.About), output.Red.Of(t.Problem)}}
			},
			Empty: repo.FullName() + " has no templates. Push Markdown files to .forge/ISSUE_TEMPLATE/.",
		}.Print(ctx, c, format)
	})
}
