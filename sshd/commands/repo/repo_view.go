package repo

import (
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/markup"
	"forge/models/present/gh"
	"forge/models/repos/stats"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func repoView(d *cli.Definition) cli.Action {
	named := cli.RepoArg(d)
	format := cli.JSONFlags[gh.RepoDetail](d)
	d.Example("repo view acme/api", "repo view acme/api --jq .defaultBranchRef.name")
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		languages, err := c.Stats.Languages(ctx, repo)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, gh.NewRepoDetail(c.Site, repo, languages))
		}
		unfinished, err := c.Imports.Unfinished(ctx, repo)
		if err != nil {
			return err
		}
		c.Out.Facts(repoFacts(c, repo, languages))
		if unfinished != nil {
			c.Out.Notef("%s. %s", unfinished.Title(), cli.JoinWords(unfinished.Advice(), unfinished.Retry))
		}
		return printReadme(ctx, c, repo)
	})
}

func repoFacts(c *cli.Call, repo access.Repo, languages []stats.Language) (facts output.Facts) {
	shares := collect.Map(stats.Shares(languages), func(share stats.Share) string { return fmt.Sprintf("%s %.1f%%", share.Name, share.Percent) })
	facts.Add("name", output.Bold.Of(repo.FullName()))
	facts.Add("description", output.Plain(repo.Description))
	facts.Add("visibility", repoInfo(repo.Repo))
	facts.Add("forked from", output.Plain(repo.ForkedFrom))
	facts.Add("imported from", output.Plain(repo.SourceURL))
	facts.Add("topics", output.Plain(strings.Join(repo.Topics, ", ")))
	facts.Add("languages", output.Plain(strings.Join(shares, ", ")))
	facts.Add("licence", output.Plain(repo.Licence))
	facts.Add("default branch", output.Plain(repo.DefaultBranch))
	facts.Add("size", output.Plain(models.FormatBytes(repo.SizeBytes)))
	facts.Add("open issues", cli.Number(repo.OpenIssues))
	facts.Add("stars", cli.Number(repo.Stars))
	facts.Add("forks", cli.Number(repo.Forks))
	facts.Add("your role", output.Plain(string(repo.Role())))
	facts.Add("watching", output.Plain(string(repo.Watch)))
	facts.Add("url", output.Plain(c.Site.URL(repo.Path())))
	facts.Add("clone", output.Plain(c.Site.SSHCloneURL(repo.FullName())))
	return facts
}

func printReadme(ctx context.Context, c *cli.Call, repo access.Repo) error {
	revision, found, err := c.Code.DefaultBranch(ctx, repo)
	if !found {
		return err
	}
	node, found, err := c.Code.Readme(ctx, repo, revision.Root())
	if !found || err != nil {
		return err
	}
	file, err := c.Code.File(ctx, repo, node)
	if err != nil || file.Text == "" {
		return err
	}
	if c.Out.IsTerminal() {
		c.Out.Line()
	} else {
		c.Out.Line(output.Plain("--"))
	}
	if !markup.IsMarkdown(node.Name) {
		c.Out.Text(file.Text)
		return nil
	}
	html, err := c.Code.RenderMarkdown(ctx, repo, node, file)
	c.Out.Markdown(file.Text, html, c.Site.URL(""))
	return err
}
