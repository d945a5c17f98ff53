package pr

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/present/gh"
	"forge/models/pulls"
	"forge/models/repos/code"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func CheckCommands() []cli.Command {
	return []cli.Command{
		{Name: "set", Summary: "Report how a check stands on a commit", Define: checkSet},
		{Name: "list", Summary: "List the checks of a commit", Define: checkList},
	}
}

// commitArg declares the COMMIT argument and the -R flag, and returns the function that resolves them.
func commitArg(d *cli.Definition) (find func(context.Context, *cli.Call) (access.Repo, code.Revision, error)) {
	commit, repoName := d.Arg("COMMIT"), cli.RepoFlag(d)
	return func(ctx context.Context, c *cli.Call) (repo access.Repo, revision code.Revision, err error) {
		if repo, err = c.Repo(ctx, repoName.Value()); err == nil {
			revision, err = c.Code.Resolve(ctx, repo, commit.Value())
		}
		return repo, revision, err
	}
}

func checkSet(d *cli.Definition) cli.Action {
	find := commitArg(d)
	name := d.Text("name n", "NAME", "The check").Required()
	state := d.Word("state s", "STATE", "pending, success, failure or error").Required()
	link, description := d.Word("url u", "URL", "Where its details are"), d.Text("description d", "TEXT", "A line about the result")
	d.About = "It takes write access, or a deploy key that may push. COMMIT is an id, a branch or a tag."
	d.Example("check set 3f2a9c1 -R acme/api --name tests --state failure --url https://ci.example.com/runs/12")
	return func(ctx context.Context, c *cli.Call) error {
		repo, revision, err := find(ctx, c)
		if err != nil {
			return err
		}
		report := checks.Report{Name: name.Value(), State: state.Value(), URL: link.Value(), Description: description.Value()}
		status, err := c.Checks.Set(ctx, repo, revision.Commit, report)
		if err == nil {
			c.Out.Donef("%s on %.7s: %s", status.Name, status.CommitID, status.State)
		}
		return err
	}
}

func checkList(d *cli.Definition) cli.Action {
	find, format := commitArg(d), cli.ListFlags[gh.Check](d)
	d.Example("check list main -R acme/api")
	return func(ctx context.Context, c *cli.Call) error {
		repo, revision, err := find(ctx, c)
		if err != nil {
			return err
		}
		statuses, err := c.Checks.ForCommit(ctx, repo, revision.Commit.ID)
		if err != nil {
			return err
		}
		return printChecks(ctx, c, statuses, format)
	}
}

func prChecks(d *cli.Definition) cli.Action {
	onPull, format := issue.PullArg(d), cli.ListFlags[gh.Check](d)
	d.About = "Without --json, it fails unless every check has passed, the required ones too."
	d.Example("pr checks 12 -R acme/api")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		m, err := c.Pulls.Mergeability(ctx, repo, pull)
		if err == nil {
			err = printChecks(ctx, c, m.Checks, format)
		}
		if err != nil || format.Wanted() {
			return err
		}
		switch unmet := m.Checks.Unmet(m.Rule.Checks); {
		case len(unmet) > 0:
			return models.Conflict("%s", strings.Join(unmet, " "))
		case m.Checks.State() == checks.Failure:
			return models.Conflict("A check failed.")
		case m.Checks.State() == checks.Pending:
			return models.Conflict("A check is still running.")
		}
		return nil
	})
}

func printChecks(ctx context.Context, c *cli.Call, statuses checks.Statuses, format cli.ListFormat[gh.Check]) error {
	styles := map[string]output.Style{"pass": output.Green, "fail": output.Red, "pending": output.Yellow}
	return cli.Listing[checks.Status, gh.Check]{
		Fetch: cli.Unpaged(statuses, nil),
		JSON:  gh.NewCheck,
		Table: output.NewTable("NAME", "STATE", "URL", "DESCRIPTION").NoTruncate("URL"),
		Cells: func(status checks.Status) []output.Cell {
			bucket := gh.NewCheck(status).Bucket
			return cli.Cells(output.Bold.Of(status.Name), styles[bucket].Of(bucket), output.Plain(status.URL), output.Plain(status.Description))
		},
		Empty: "No check has reported on this commit.",
	}.Print(ctx, c, format)
}
