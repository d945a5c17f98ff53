package pr

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/present/gh"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func threadList(d *cli.Definition) cli.Action {
	onPull, format := issue.PullArg(d), cli.ListFlags[gh.ReviewThread](d)
	d.Example("pr thread list 12")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		discussion, err := c.Pulls.Discussion(ctx, repo, pull)
		if err != nil {
			return err
		}
		return cli.Listing[*pulls.Thread, gh.ReviewThread]{
			Fetch: cli.Unpaged(discussion.Threads, nil),
			JSON:  gh.NewReviewThread,
			Table: output.NewTable("ID", "STATE", "LINES", "AUTHOR", "COMMENTS", "TEXT").NoTruncate("ID"),
			Cells: func(thread *pulls.Thread) []output.Cell {
				first := thread.Comments[0]
				opening, _, _ := strings.Cut(first.Body, "\n")
				return cli.Cells(cli.Number(thread.ID), threadState(thread), output.Bold.Of(thread.Location()),
					output.Plain(first.Author.Byline()), cli.Number(len(thread.Comments)), output.Plain(opening))
			},
			Empty: pull.Ref() + " has no comments on lines.",
		}.Print(ctx, c, format)
	})
}

func threadView(d *cli.Definition) cli.Action {
	onPull, named, format := issue.PullArg(d), d.Arg("THREAD"), cli.JSONFlags[gh.ReviewThread](d)
	d.Example("pr thread view 12 5")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		id, err := threadID(named)
		if err != nil {
			return err
		}
		discussion, err := c.Pulls.Discussion(ctx, repo, pull)
		if err != nil {
			return err
		}
		switch thread := discussion.Thread(id); {
		case thread == nil:
			return models.NotFound("%s has no thread %d.", pull.Ref(), id)
		case format.Wanted():
			return format.PrintOne(ctx, c, gh.NewReviewThread(thread))
		default:
			printThread(c, thread)
			return nil
		}
	})
}

func threadState(thread *pulls.Thread) output.Span {
	switch {
	case thread.Pending():
		return output.Yellow.Of("PENDING")
	case thread.Resolved:
		return output.Faint.Of("RESOLVED")
	case thread.Outdated:
		return output.Faint.Of("OUTDATED")
	}
	return output.Green.Of("OPEN")
}

func printThread(c *cli.Call, thread *pulls.Thread) {
	c.Out.Paragraph(output.Bold.Of(thread.Location()), output.Faint.Of(fmt.Sprintf(" · thread %d · ", thread.ID)), threadState(thread))
	for _, line := range thread.Excerpt() {
		c.Out.Line(output.Faint.Of(fmt.Sprintf("%5d ", cmp.Or(line.New, line.Old))), patchLine(string(rune(line.Kind))+line.Text))
	}
	for _, comment := range thread.Comments {
		c.Out.Line()
		c.Out.Paragraph(output.Bold.Of(comment.Author.Byline()), output.Faint.Of(fmt.Sprintf(" · id %d · ", comment.ID)),
			c.Out.Time(comment.CreatedAt))
		issue.PrintPost(c, comment.Post)
	}
}
