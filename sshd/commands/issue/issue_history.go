package issue

import (
	"context"

	"forge/models"
	"forge/models/issues"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type versionJSON struct {
	Editor    cli.LoginJSON `json:"editor"`
	CreatedAt cli.Timestamp `json:"createdAt"`
	Body      string        `json:"body"`
}

func issueHistory(d *cli.Definition) cli.Action {
	arg := postArg(d)
	format := cli.JSONFlags[versionJSON](d)
	d.About = "The present version comes first."
	d.Example("issue history 12", "issue history 12 --comment 345 --jq .[1].body")
	return func(ctx context.Context, c *cli.Call) error {
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		versions, err := c.Issues.History(ctx, named.repo, named.number, named.comment)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintAll(ctx, c, models.Each(versions, func(v issues.Version) versionJSON {
				return versionJSON{cli.PersonJSON(v.Editor), cli.Timestamp(v.CreatedAt), v.Body}
			}))
		}
		for i, version := range versions {
			if i > 0 {
				c.Out.Line()
			}
			c.Out.Line(output.Bold.Of(version.Editor.Byline()), output.Plain(" wrote"), output.Faint.Of(" · "), c.Out.Time(version.CreatedAt))
			c.Out.Text(version.Body)
		}
		return nil
	}
}
