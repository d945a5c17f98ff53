package issue

import (
	"context"
	"errors"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/models/present"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func issueView(d *cli.Definition) cli.Action {
	arg := issueArg(d)
	comments := d.Switch("comments c", "Show its comments and events too")
	format := cli.JSONFlags[gh.IssueDetail](d)
	d.Example("issue view 12 -R acme/api --comments", "issue view acme/api#12 --jq .state")
	return arg.action(func(ctx context.Context, c *cli.Call, named target) error {
		issue, html, err := c.Issues.GetWithHTML(ctx, named.repo, named.number)
		if moved, ok := errors.AsType[*issues.Moved](err); ok {
			c.Out.Notef("%s", moved)
			named.repo = moved.Repo
			issue, html, err = c.Issues.GetWithHTML(ctx, moved.Repo, moved.Number)
		}
		var timeline []issues.Entry
		if err == nil && (comments.Given() || format.Wants("comments", "timeline")) {
			timeline, err = ReadTimeline(ctx, c, named.repo, issue)
		}
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, gh.NewIssueDetail(c.Site, issue, timeline))
		}
		Print(c, issue, html, nil)
		PrintTimeline(c, issue, timeline, func(issues.Entry) {})
		if c.Out.IsTerminal() {
			c.Out.Line()
			if issue.Comments > 0 && !comments.Given() {
				c.Out.Paragraph(output.Faint.Of("Add --comments to read " + text.Count(issue.Comments, "comment") + "."))
			}
			c.Out.Line(output.Faint.Of(c.Site.URL(issue.Path())))
		}
		_, err = c.Notify.Visit(ctx, named.repo, &issue.IssueRow)
		return err
	})
}

// ReadTimeline loads as much of a timeline as fits in one command's memory limit, and tells the user if there is more.
func ReadTimeline(ctx context.Context, c *cli.Call, repo access.Repo, issue *models.Issue) ([]issues.Entry, error) {
	// A comment is in memory several times: as Markdown, as HTML, and twice in the JSON.
	page := issues.TimelinePage{Page: paging.Page{Size: paging.MaxSize}, Bytes: c.Limits.AnswerBytes / 5}
	entries, err := c.Issues.Timeline(ctx, repo, issue, page)
	if entries.More {
		c.Out.Notef("Only the first %d comments and events are shown. The issue's page has the rest.", len(entries.Items))
	}
	return entries.Items, err
}

// Print prints an issue's heading, its fields such as labels and assignees, the extra fields in more, and its body.
func Print(c *cli.Call, issue *models.Issue, bodyHTML string, more output.Facts) {
	var facts output.Facts
	if c.Out.IsTerminal() {
		printHeadline(c, issue)
	} else {
		facts.Add("title", output.Plain(issue.Title))
		facts.Add("state", output.Plain(gh.IssueState(&issue.IssueHeadline)))
		facts.Add("author", output.Plain(issue.Author.Byline()))
		facts.Add("number", cli.Number(issue.Number))
		facts.Add("comments", cli.Number(issue.Comments))
		facts.Add("url", output.Plain(c.Site.URL(issue.Path())))
	}
	facts.Add("labels", labelSpans(issue.Labels)...)
	facts.Add("assignees", output.Plain(strings.Join(collect.Map(issue.Assignees, func(p models.Person) string { return p.Login }), ", ")))
	var milestone string
	if issue.Milestone != nil {
		milestone = issue.Milestone.Title
	}
	facts.Add("milestone", output.Plain(milestone))
	c.Out.Facts(append(facts, more...))
	PrintPost(c, *issue.Post(bodyHTML))
}

func printHeadline(c *cli.Call, issue *models.Issue) {
	state := present.StateOf(&issue.IssueHeadline)
	label := state.Label()
	if state == present.Completed && issue.StateReason != "" {
		label += " as " + text.Humanize(issue.StateReason)
	}
	summary := []output.Span{stateStyle(state).Of(label), output.Plain(" · " + issue.Author.Byline() + " opened "), c.Out.Time(issue.CreatedAt)}
	if issue.Locked {
		summary = append(summary, output.Plain(" · "), output.Yellow.Of("locked"))
	}
	if issue.Pinned() {
		summary = append(summary, output.Plain(" · "), output.Yellow.Of("pinned"))
	}
	c.Out.Paragraph(output.Bold.Of(issue.Title), output.Faint.Of(" "+issue.Ref()))
	c.Out.Paragraph(summary...)
}

// PrintPost prints the text and the reactions of a comment or a body. The caller has printed its heading.
func PrintPost(c *cli.Call, post models.Post) {
	if !c.Out.IsTerminal() {
		c.Out.Line(output.Plain("--"))
	} else if post.Body != "" {
		c.Out.Line()
	}
	c.Out.Markdown(post.Body, post.HTML, c.Site.URL(""))
	if len(post.Reactions) > 0 && c.Out.IsTerminal() {
		c.Out.Line()
		c.Out.Line(output.Plain("  " + reactionSummary(post.Reactions)))
	}
}
