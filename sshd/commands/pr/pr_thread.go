package pr

import (
	"context"
	"strconv"
	"strings"

	"forge/models/access"
	"forge/models/issues"
	"forge/models/present/gh"
	"forge/models/pulls"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func threadCommands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the threads of a pull request", Define: threadList},
		{Name: "view", Summary: "Show a thread, with its lines", Define: threadView},
		{Name: "create", Summary: "Comment on a line or a range", Define: threadCreate},
		{Name: "reply", Summary: "Answer a thread", Define: threadReply},
		{Name: "resolve", Summary: "Mark a thread as settled", Define: threadResolve},
		{Name: "discard", Summary: "Drop your pending comments, or one of them", Define: threadDiscard},
	}
}

func threadCreate(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	path := d.Text("path p", "FILE", "The file, from the top of the repository").Required()
	lines := d.Word("line l", "N[-M]", "The line, or a range").Required()
	side := d.Word("side", "SIDE", "right (the default) counts the new lines, and left the old")
	bodyText := cli.BodyFlags(d)
	pending := d.Switch("pending", `Keep it to yourself until your next "pr review"`)
	d.Example("pr thread create 12 --path login.go --line 40-44 --pending --body This leaks the file")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) (err error) {
		typed := pulls.LineComment{Path: path.Value(), Side: pulls.Side(side.Value()), Pending: pending.Given()}
		if typed.StartLine, typed.Line, err = lineRange(lines.Value()); err != nil {
			return err
		}
		if typed.Body, err = bodyOr(c, bodyText, ""); err != nil {
			return err
		}
		thread, err := c.Pulls.CommentOnLines(ctx, repo, pull.Number, typed)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(pull.Path() + "/files#" + thread.Anchor())))
		if thread.Pending() {
			c.Out.Notef(`Only you see it until you send it with "pr review %d".`, pull.Number)
		}
		return nil
	})
}

func lineRange(typed string) (first, last int, err error) {
	from, to, isRange := strings.Cut(strings.ReplaceAll(strings.ToUpper(typed), "L", ""), "-")
	if !isRange {
		to = from
	}
	first, _ = strconv.Atoi(from)
	if last, err = strconv.Atoi(to); err != nil || first < 1 || last < 1 {
		return 0, 0, cmdline.Usagef("--line takes a line such as 12, or a range such as 10-12, not %.60q.", typed)
	}
	return first, last, nil
}

// threadID reads a thread's id or URL.
func threadID(param *cmdline.Param) (int64, error) {
	typed := param.Value()
	id, err := strconv.ParseInt(typed[strings.LastIndexByte(typed, '-')+1:], 10, 64)
	if err != nil || id < 1 {
		return 0, cmdline.Usagef(`%.100q does not name a thread. "pr thread list" shows their ids.`, typed)
	}
	return id, nil
}

func threadReply(d *cli.Definition) cli.Action {
	onPull, named, bodyText := issue.PullArg(d), d.Arg("THREAD"), cli.BodyFlags(d)
	d.Example("pr thread reply 12 5 --body Done")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		id, err := threadID(named)
		if err != nil {
			return err
		}
		body, err := bodyOr(c, bodyText, "")
		if err != nil {
			return err
		}
		comment, err := c.Pulls.Reply(ctx, repo, pull.Number, id, issues.NewComment{Body: body})
		if err == nil {
			c.Out.Line(output.Plain(gh.CommentURL(c.Site, pull.IssueRef, comment.ID)))
		}
		return err
	})
}

func threadResolve(d *cli.Definition) cli.Action {
	onPull, named := issue.PullArg(d), d.Arg("THREAD")
	undo := d.Switch("undo", "Mark it as open again")
	d.Example("pr thread resolve 12 5")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		id, err := threadID(named)
		if err != nil {
			return err
		}
		did := "Resolved"
		if undo.Given() {
			did = "Reopened"
		}
		return c.Done(c.Pulls.Resolve(ctx, repo, pull.Number, id, !undo.Given()), "%s thread %d of %s.", did, id, pull.Ref())
	})
}

func threadDiscard(d *cli.Definition) cli.Action {
	onPull, named := issue.PullArg(d), d.Arg("THREAD").Optional()
	all := d.Switch("all a", "All of your pending comments")
	d.Example("pr thread discard 12 5", "pr thread discard 12 --all")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) (err error) {
		var id int64
		if named.Given() == all.Given() {
			return cmdline.Usagef("Name a thread, or give --all.")
		} else if named.Given() {
			if id, err = threadID(named); err != nil {
				return err
			}
		}
		return c.Done(c.Pulls.DiscardPending(ctx, repo, pull.Number, id), "Discarded.")
	})
}
