package issue

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models/access"
	"forge/models/issues"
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
	return func(ctx context.Context, c *cli.Call) error {
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		typed := issues.NewIssue{Title: title.Value(), Labels: labels.Values(), Assignees: assignees.List(), Milestone: milestone.Value()}
		if template.Given() {
			if err := applyTemplate(ctx, c, repo, template.Value(), &typed); err != nil {
				return err
			}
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
	}
}

// applyTemplate fills in what the page's form would start with.
func applyTemplate(ctx context.Context, c *cli.Call, repo access.Repo, name string, typed *issues.NewIssue) error {
	template, err := c.Templates.Get(ctx, repo, name)
	if err != nil {
		return err
	}
	typed.Template, typed.Body = template.File, template.Body
	if start := strings.TrimSpace(template.Title); !strings.HasPrefix(typed.Title, start) {
		typed.Title = cli.Words(start, typed.Title)
	}
	if issues.MayTriage(repo) {
		typed.Labels, typed.Assignees = slices.Concat(template.Labels, typed.Labels), slices.Concat(template.Assignees, typed.Assignees)
	}
	return nil
}
