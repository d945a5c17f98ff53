package issue

import (
	"forge/models"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/sshd/commands/cli"
)

type titleJSON struct {
	Title string `json:"title"`
}

// JSON is an issue in a list.
type JSON struct {
	Number      int64            `json:"number"`
	Repository  string           `json:"repository"`
	Title       string           `json:"title"`
	Body        string           `json:"body"`
	State       string           `json:"state"`
	StateReason string           `json:"stateReason"`
	Closed      bool             `json:"closed"`
	Locked      bool             `json:"locked"`
	IsPinned    bool             `json:"isPinned"`
	Author      cli.LoginJSON    `json:"author"`
	Labels      []issueLabelJSON `json:"labels"`
	Assignees   []cli.LoginJSON  `json:"assignees"`
	Milestone   *titleJSON       `json:"milestone"`
	URL         string           `json:"url"`
	CreatedAt   cli.Timestamp    `json:"createdAt"`
	UpdatedAt   cli.Timestamp    `json:"updatedAt"`
	ClosedAt    cli.Timestamp    `json:"closedAt"`
}

type issueLabelJSON struct {
	Name  string `json:"name"`
	Color string `json:"color"`
}

// NewJSON shapes an issue, or what a pull request has of one.
func NewJSON(c *cli.Call, issue models.Issue) JSON {
	shape := JSON{
		Number: issue.Number, Repository: issue.Repo, Title: issue.Title, Body: issue.Body,
		State: stateWord(&issue), StateReason: cli.Upper(reasonOf(&issue, issue.StateReason)), Closed: issue.State == models.Closed,
		Locked: issue.Locked, IsPinned: issue.Pinned(), Author: cli.PersonJSON(issue.Author),
		Labels:    collect.Map(issue.Labels, func(label models.Label) issueLabelJSON { return issueLabelJSON{label.Name, label.Color} }),
		Assignees: collect.Map(issue.Assignees, cli.PersonJSON), URL: c.Site.URL(issue.Path()),
		CreatedAt: cli.Timestamp(issue.CreatedAt), UpdatedAt: cli.Timestamp(issue.UpdatedAt), ClosedAt: cli.Timestamp(issue.ClosedAt),
	}
	if issue.Milestone != nil {
		shape.Milestone = &titleJSON{issue.Milestone.Title}
	}
	return shape
}

// ThreadJSON is an issue with all that happened on it.
type ThreadJSON struct {
	JSON

	Revision       int            `json:"revision"`
	ReactionGroups []reactionJSON `json:"reactionGroups"`
	Comments       []commentJSON  `json:"comments"`
	Timeline       []eventJSON    `json:"timeline"`
}

type commentJSON struct {
	ID                  int64          `json:"id"`
	Author              cli.LoginJSON  `json:"author"`
	Body                string         `json:"body"`
	CreatedAt           cli.Timestamp  `json:"createdAt"`
	IncludesCreatedEdit bool           `json:"includesCreatedEdit"`
	Revision            int            `json:"revision"`
	ReactionGroups      []reactionJSON `json:"reactionGroups"`
	URL                 string         `json:"url"`
}

type eventJSON struct {
	Event       models.EventKind `json:"event"`
	Actor       cli.LoginJSON    `json:"actor"`
	CreatedAt   cli.Timestamp    `json:"createdAt"`
	Commit      string           `json:"commit,omitempty"`
	Source      string           `json:"source,omitempty"`
	Repository  string           `json:"repository,omitempty"` // of the commit, or the one that the issue came from
	StateReason string           `json:"stateReason,omitempty"`
	Label       string           `json:"label,omitempty"`
	Assignee    string           `json:"assignee,omitempty"`
	Milestone   string           `json:"milestone,omitempty"`
	From        string           `json:"from,omitempty"`
	To          string           `json:"to,omitempty"`
	Team        string           `json:"team,omitempty"`  // that was asked for a review
	State       string           `json:"state,omitempty"` // of a review
}

type reactionJSON struct {
	Content string        `json:"content"`
	Users   cli.TotalJSON `json:"users"`
}

// NewThreadJSON shapes an issue with its timeline.
func NewThreadJSON(c *cli.Call, issue *models.Issue, timeline []issues.Entry) ThreadJSON {
	thread := ThreadJSON{JSON: NewJSON(c, *issue), Revision: issue.Revision, ReactionGroups: collect.Map(issue.Reactions, newReactionJSON)}
	for _, entry := range timeline {
		comment := entry.Comment
		if comment == nil {
			thread.Timeline = append(thread.Timeline, newEventJSON(entry))
			continue
		}
		thread.Comments = append(thread.Comments, commentJSON{
			ID: comment.ID, Author: cli.PersonJSON(comment.Author), Body: comment.Body, CreatedAt: cli.Timestamp(comment.CreatedAt),
			IncludesCreatedEdit: !comment.EditedAt.IsZero(), Revision: comment.Revision,
			ReactionGroups: collect.Map(comment.Reactions, newReactionJSON), URL: CommentURL(c, issue, comment.ID),
		})
	}
	return thread
}

func newEventJSON(entry issues.Entry) eventJSON {
	details := entry.Details
	event := eventJSON{
		Event: entry.Kind, Actor: cli.PersonJSON(entry.Actor), CreatedAt: cli.Timestamp(entry.CreatedAt), StateReason: cli.Upper(details.Reason),
		Label: details.Label, Assignee: entry.Assignee.Login, Milestone: details.Milestone, From: details.OldTitle, To: details.NewTitle,
	}
	event.Commit, event.Team, event.State = details.After, details.Team, cli.Upper(details.Verdict)
	if details.OldBase != "" {
		event.From, event.To = details.OldBase, details.Base
	}
	switch source := entry.Source; {
	case source == nil:
	case source.Number != 0:
		event.Source = source.Issue().Ref()
	default:
		event.Commit, event.Repository = source.Commit, source.Repo
	}
	return event
}

func newReactionJSON(reaction models.ReactionCount) reactionJSON {
	content := cli.Upper(reaction.Content)
	switch content {
	case "+1":
		content = "THUMBS_UP"
	case "-1":
		content = "THUMBS_DOWN"
	}
	return reactionJSON{content, cli.TotalJSON{TotalCount: reaction.Count}}
}

// CommentURL returns the address of a comment.
func CommentURL(c *cli.Call, issue *models.Issue, id int64) string {
	return c.Site.URL(issue.Path() + "#" + (&models.Comment{ID: id}).Anchor())
}
