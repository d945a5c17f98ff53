package issue

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/text"
	"forge/models/present/gh"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueComment(d *cli.Definition) cli.Action {
	arg := issueArg(d)
	bodyText := cli.BodyFlags(d)
	edit, editLast := d.Word("edit", "ID", "Replace the text of this comment"), d.Switch("edit-last", "Replace the text of your last comment")
	revision := revisionFlag(d)
	remove, removeLast := d.Word("delete", "ID", "Delete this comment"), d.Switch("delete-last", "Delete your last comment")
	confirm := cli.ConfirmFlag(d)
	d.Example("issue comment 12 --body Seen on Firefox too", "issue comment 12 --edit-last --body-file - < reply.md", "issue comment 12 --delete 345 --yes")
	return func(ctx context.Context, c *cli.Call) error {
		deletes := remove.Given() || removeLast.Given()
		if err := cli.AtMostOne(edit, editLast, remove, removeLast); err != nil {
			return err
		}
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		if named.comment, err = selectedComment(ctx, c, named, editLast.Given() || removeLast.Given(), edit, remove); err != nil {
			return err
		}
		body, err := bodyText.Read(c)
		switch {
		case err != nil:
			return err
		case deletes && body != nil:
			return cmdline.Usagef("A comment that is deleted takes no text. To change it, use --edit.")
		case deletes:
			if err := confirm.Check("This deletes the comment for everyone."); err != nil {
				return err
			}
			err := c.Issues.DeleteComment(ctx, named.repo, named.number, named.comment)
			return c.Done(err, "Deleted the comment from %s.", named.issue().Ref())
		case body == nil:
			return cmdline.Usagef("--body or --body-file is required.")
		}
		return saveComment(ctx, c, named, *body, revision)
	}
}

// saveComment edits the comment named.comment, or adds a new comment if that id is 0.
func saveComment(ctx context.Context, c *cli.Call, named target, body string, revision *cmdline.Param) error {
	seen, err := cli.Positive(revision, "--revision")
	if err != nil {
		return err
	}
	comment := &models.Comment{ID: named.comment}
	if comment.ID == 0 {
		comment, err = c.Issues.Comment(ctx, named.repo, named.number, issues.NewComment{Body: body})
	} else {
		err = c.Issues.EditComment(ctx, named.repo, named.number, comment.ID, body, seen)
	}
	if err == nil {
		c.Out.Line(output.Plain(gh.CommentURL(c.Site, named.issue(), comment.ID)))
	}
	return err
}

// selectedComment returns the comment id given in a flag, or else the id of the actor's last comment if last is set, or else 0.
func selectedComment(ctx context.Context, c *cli.Call, named target, last bool, flags ...*cmdline.Param) (int64, error) {
	if at := slices.IndexFunc(flags, (*cmdline.Param).Given); at >= 0 {
		return commentFlag(flags[at])
	}
	if !last {
		return 0, nil
	}
	return c.Issues.LastComment(ctx, named.repo, named.number)
}

func revisionFlag(d *cli.Definition) *cmdline.Param {
	return d.Word("revision", "N", "Refuse the edit if the text has changed since it had this revision in JSON")
}

func issueReact(d *cli.Definition) cli.Action {
	arg, reaction := postArg(d), d.Arg("REACTION")
	remove := d.Switch("remove", "Take your reaction back")
	d.About = "A reaction is one of " + strings.Join(collect.Map(models.Reactions(), text.Humanize), ", ") + ", or its emoji."
	d.Example("issue react 12 +1", "issue react 12 heart --comment 345")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		did := "Reacted with %s on %s."
		if remove.Given() {
			did = "Took back %s on %s."
		}
		err := c.Issues.React(ctx, named.repo, named.number, named.comment, reaction.Value(), !remove.Given())
		return c.Done(err, did, reaction.Value(), named.issue().Ref())
	})
}

func issueTask(d *cli.Definition) cli.Action {
	arg, position := postArg(d), d.Arg("TASK")
	undo := d.Switch("undo", "Clear the box")
	revision := revisionFlag(d)
	d.About = "TASK counts the boxes of the text from 1."
	d.Example("issue task 12 3", "issue task 12 1 --comment 345 --undo")
	return func(ctx context.Context, c *cli.Call) error {
		task, err := cli.Positive(position, "TASK")
		if err != nil {
			return err
		}
		seen, err := cli.Positive(revision, "--revision")
		if err != nil {
			return err
		}
		named, err := arg.one(ctx, c)
		if err != nil {
			return err
		}
		did := "Ticked"
		if undo.Given() {
			did = "Cleared"
		}
		tick := issues.Tick{CommentID: named.comment, Index: task - 1, Checked: !undo.Given(), Revision: seen}
		return c.Done(c.Issues.TickTask(ctx, named.repo, named.number, tick), "%s task %d of %s.", did, task, named.issue().Ref())
	}
}
