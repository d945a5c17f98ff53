package issue

import (
	"context"

	"forge/models/access"
	"forge/models/issues/templates"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueTemplates(d *cli.Definition) cli.Action {
	repoName := cli.RepoFlag(d)
	format := cli.ListFlags[gh.IssueTemplate](d)
	d.Example("issue templates -R acme/api", "issue templates --jq .[0].body > report.md")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[templates.Template, gh.IssueTemplate]{
			Fetch: cli.Whole(c.Templates.List(ctx, repo)),
			JSON:  gh.NewIssueTemplate,
			Table: output.NewTable("NAME", "FILE", "ABOUT"),
			Cells: func(t templates.Template) []output.Cell {
				return []output.Cell{{output.Bold.Of(t.Name)}, {output.Plain(t.File)}, {output.Plain(t.About), output.Red.Of(t.Problem)}}
			},
			Empty: repo.FullName() + " has no templates. Push Markdown files to .forge/ISSUE_TEMPLATE/.",
		}.Print(ctx, c, format)
	})
}
