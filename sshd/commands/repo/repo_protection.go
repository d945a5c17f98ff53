package repo

import (
	"context"
	"strconv"

	"forge/models/access"
	"forge/models/present/gh"
	"forge/models/refs/protection"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func protectionCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the rules that guard branches and tags", Define: protectionList},
		{Name: "set", Summary: "Protect the branches or tags that match a pattern", Define: protectionSet},
		{Name: "remove", Summary: "Drop a rule", Define: protectionRemove},
	}
}

func protectionList(d *cli.Definition) cli.Action {
	named, format := cli.RepoArg(d), cli.ListFlags[gh.Protection](d)
	d.Example("repo protection list -R acme/api")
	return cli.InRepo(named.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return cli.Listing[protection.Rule, gh.Protection]{
			Fetch: cli.Unpaged(c.Protections.List(ctx, repo)),
			JSON:  gh.NewProtection,
			Table: output.NewTable("PATTERN", "RULE"),
			Cells: func(rule protection.Rule) []output.Cell {
				return cli.Cells(output.Bold.Of(rule.Pattern), output.Plain(rule.Summary()))
			},
			Empty: repo.FullName() + " protects no branch or tag.",
		}.Print(ctx, c, format)
	})
}

func protectionSet(d *cli.Definition) cli.Action {
	pattern, repoName := d.Arg("PATTERN"), cli.RepoFlag(d)
	requirePull := d.Switch("require-pr", "Let them change only through a pull request")
	approvals := d.Word("approvals", "N", "Ask for so many approvals from people with write access; implies --require-pr")
	dismissStale := d.Switch("dismiss-stale", "Let a push void the approvals before it")
	checks := d.Text("check", "NAME", "Ask that this check has passed; repeat it for several").Repeated()
	force, deletion := d.Switch("allow-force-push", "Allow force-pushes, or moving tags"), d.Switch("allow-deletion", "Allow deleting them")
	d.About = "PATTERN covers tags if it starts with refs/tags/, and else branches. " +
		"In it, * stands for anything but a slash and ** for anything. " +
		"The flags replace all of an earlier rule with that pattern."
	d.Example("repo protection set main -R acme/api --approvals 1 --dismiss-stale --check tests", "repo protection set release/* -R acme/api",
		"repo protection set refs/tags/v* -R acme/api")
	return func(ctx context.Context, c *cli.Call) error {
		count, err := strconv.Atoi(approvals.Or("0"))
		if err != nil {
			return cmdline.Usagef("--approvals takes a whole number, not %.60q.", approvals.Value())
		}
		repo, err := c.Repo(ctx, repoName.Value())
		if err != nil {
			return err
		}
		saved, err := c.Protections.Set(ctx, repo, protection.Rule{
			Pattern: pattern.Value(), AllowForcePush: force.Given(), AllowDeletion: deletion.Given(), RequirePull: requirePull.Given(),
			Approvals: count, DismissStale: dismissStale.Given(), Checks: checks.Values(),
		})
		if err != nil {
			return err
		}
		c.Out.Donef("Protected %s in %s: %s.", saved.Scope(), repo.FullName(), saved.Summary())
		for _, note := range saved.Notes() {
			c.Out.Notef("%s", note)
		}
		return nil
	}
}

func protectionRemove(d *cli.Definition) cli.Action {
	pattern, repoName := d.Arg("PATTERN"), cli.RepoFlag(d)
	cli.AcceptYes(d)
	d.Example("repo protection remove release/* -R acme/api")
	return cli.InRepo(repoName.Value, func(ctx context.Context, c *cli.Call, repo access.Repo) error {
		return c.Done(c.Protections.Remove(ctx, repo, pattern.Value()), "Removed the rule %s from %s.", pattern.Value(), repo.FullName())
	})
}
