package issue

import (
	"context"
	"fmt"

	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// partArgs are the arguments that name a text with an edit history: an issue's body, its title, or one of its comments.
type partArgs struct {
	issueArgs

	titles *cmdline.Param
}

func partArg(d *cli.Definition) partArgs {
	return partArgs{postArg(d), d.Switch("titles", "The title's versions instead of the body's")}
}

func (a partArgs) of(named target) issues.TextPart {
	return issues.TextPart{CommentID: named.comment, Title: a.titles.Given()}
}

func issueHistory(d *cli.Definition) cli.Action {
	arg := partArg(d)
	pageFlag := d.Word("page", "N", fmt.Sprintf("Go further back; a page has %d versions", issues.MaxVersions))
	format := cli.JSONFlags[gh.TextVersion](d)
	d.About = "The present version comes first."
	d.Example("issue history 12", "issue history 12 --comment 345 --jq .[1].body")
	return func(ctx context.Context, c *cli.Call) error {
		page, err := cli.Positive(pageFlag, "--page")
		if err != nil {
			return err
		}
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		versions, err := c.Issues.History(ctx, named.repo, named.number, arg.of(named), paging.Page{Number: page, Size: issues.MaxVersions})
		if err != nil {
			return err
		}
		if versions.More {
			c.Out.Notef("There are older versions. Add --page %d to see them.", max(page, 1)+1)
		}
		if format.Wanted() {
			return format.PrintAll(ctx, c, collect.Map(versions.Items, gh.NewTextVersion))
		}
		for i, version := range versions.Items {
			if i > 0 {
				c.Out.Line()
			}
			printVersion(c, version)
		}
		return nil
	}
}

func printVersion(c *cli.Call, version issues.Version) {
	c.Out.Line(output.Bold.Of(version.Editor.Byline()), output.Plain(" wrote"), output.Faint.Of(" · "), c.Out.Time(version.CreatedAt),
		output.Faint.Of(fmt.Sprint(" · version ", version.Number)))
	if version.Deleted {
		c.Out.Line(output.Faint.Of("This version was deleted."))
		return
	}
	c.Out.Text(version.Body)
}

func issueDeleteVersion(d *cli.Definition) cli.Action {
	arg := partArg(d)
	one, all := d.Word("version", "N", "The version's number in the history"), d.Switch("all", "Every version but the present one")
	confirm := cli.ConfirmFlag(d)
	d.About = "The text's author may, whoever made that version, and people with admin access. Edit the text first."
	d.Example("issue delete-version 12 --version 1 --yes", "issue delete-version 12 --comment 345 --all --yes")
	return func(ctx context.Context, c *cli.Call) error {
		if one.Given() == all.Given() {
			return cmdline.Usagef("Give either --version, with a number from the history, or --all.")
		}
		version, err := cli.Positive(one, "--version")
		if err != nil {
			return err
		}
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		if err := confirm.Check("This deletes the earlier text for good."); err != nil {
			return err
		}
		if all.Given() {
			return c.Done(c.Issues.DeleteHistory(ctx, named.repo, named.number, arg.of(named)), "Deleted all earlier versions.")
		}
		return c.Done(c.Issues.DeleteVersion(ctx, named.repo, named.number, arg.of(named), int64(version)), "Deleted version %d.", version)
	}
}
