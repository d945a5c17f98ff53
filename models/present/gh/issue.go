package gh

import (
	"forge/models"
	"forge/models/issues"
	"forge/models/issues/templates"
	"forge/models/platform/collect"
	"forge/models/platform/urls"
	"forge/models/present"
)

// Issue is an issue in a list. A pull request has these fields too.
type Issue struct {
	Number      int64           `json:"number"`
	Repository  string          `json:"repository"`
	Title       string          `json:"title"`
	Body        string          `json:"body"`
	State       string          `json:"state"`
	StateReason string          `json:"stateReason"`
	Closed      bool            `json:"closed"`
	Locked      bool            `json:"locked"`
	IsPinned    bool            `json:"isPinned"`
	Author      User            `json:"author"`
	Labels      []IssueLabel    `json:"labels"`
	Assignees   []User          `json:"assignees"`
	Milestone   *IssueMilestone `json:"milestone"`
	URL         string          `json:"url"`
	CreatedAt   Time            `json:"createdAt"`
	UpdatedAt   Time            `json:"updatedAt"`
	ClosedAt    Time            `json:"closedAt"`
}

type IssueMilestone struct {
	Title string `json:"title"`
}

type IssueLabel struct {
	Name  string `json:"name"`
	Color string `json:"color"`
}

func NewIssue(site urls.Site, issue *models.IssueSummary, body string) Issue {
	shape := Issue{
		Number: issue.Number, Repository: issue.Repo, Title: issue.Title, Body: body,
		State: IssueState(&issue.IssueHeadline), Closed: issue.State == models.Closed,
		Locked: issue.Locked, IsPinned: issue.Pinned(), Author: NewUser(issue.Author),
		Labels:    collect.Map(issue.Labels, func(label models.Label) IssueLabel { return IssueLabel{label.Name, label.Color} }),
		Assignees: collect.Map(issue.Assignees, NewUser), URL: site.URL(issue.Path()),
		CreatedAt: Time(issue.CreatedAt), UpdatedAt: Time(issue.UpdatedAt), ClosedAt: Time(issue.ClosedAt),
	}
	if issue.Kind != models.KindPR {
		shape.StateReason = Enum(issue.StateReason)
	}
	if issue.Milestone != nil {
		shape.Milestone = &IssueMilestone{issue.Milestone.Title}
	}
	return shape
}

// IssueState returns OPEN, CLOSED or MERGED.
func IssueState(issue *models.IssueHeadline) string {
	if present.StateOf(issue) == present.Merged {
		return "MERGED"
	}
	return Enum(issue.State)
}

// IssueDetail is an issue with its comments and events.
type IssueDetail struct {
	Issue

	Revision       int             `json:"revision"`
	ReactionGroups []ReactionGroup `json:"reactionGroups"`
	Comments       []IssueComment  `json:"comments"`
	Timeline       []TimelineEvent `json:"timeline"`
}

type IssueComment struct {
	ID                  int64           `json:"id"`
	Author              User            `json:"author"`
	Body                string          `json:"body"`
	CreatedAt           Time            `json:"createdAt"`
	IncludesCreatedEdit bool            `json:"includesCreatedEdit"`
	Revision            int             `json:"revision"`
	ReactionGroups      []ReactionGroup `json:"reactionGroups"`
	URL                 string          `json:"url"`
}

// TimelineEvent is an entry of a timeline other than a comment. Only the fields that apply to its kind are set.
type TimelineEvent struct {
	Event       models.EventKind `json:"event"`
	Actor       User             `json:"actor"`
	CreatedAt   Time             `json:"createdAt"`
	Commit      string           `json:"commit,omitempty"`
	Source      string           `json:"source,omitempty"`
	Repository  string           `json:"repository,omitempty"` // the commit's repository, or where the issue was transferred from
	StateReason string           `json:"stateReason,omitempty"`
	Label       string           `json:"label,omitempty"`
	Assignee    string           `json:"assignee,omitempty"`
	Milestone   string           `json:"milestone,omitempty"`
	From        string           `json:"from,omitempty"`
	To          string           `json:"to,omitempty"`
	Team        string           `json:"team,omitempty"`  // the team that was asked for a review
	State       string           `json:"state,omitempty"` // of a review
}

// ReactionGroup counts the users who gave one reaction.
type ReactionGroup struct {
	Content string `json:"content"`
	Users   Count  `json:"users"`
}

func NewIssueDetail(site urls.Site, issue *models.Issue, timeline []issues.Entry) IssueDetail {
	detail := IssueDetail{
		Issue:    NewIssue(site, &issue.IssueSummary, issue.Body),
		Revision: issue.Revision, ReactionGroups: collect.Map(issue.Reactions, newReactionGroup),
	}
	for _, entry := range timeline {
		comment := entry.Comment
		if comment == nil {
			detail.Timeline = append(detail.Timeline, newTimelineEvent(entry))
			continue
		}
		detail.Comments = append(detail.Comments, IssueComment{
			ID: comment.ID, Author: NewUser(comment.Author), Body: comment.Body, CreatedAt: Time(comment.CreatedAt),
			IncludesCreatedEdit: !comment.EditedAt.IsZero(), Revision: comment.Revision,
			ReactionGroups: collect.Map(comment.Reactions, newReactionGroup), URL: CommentURL(site, issue.IssueRef, comment.ID),
		})
	}
	return detail
}

func newTimelineEvent(entry issues.Entry) TimelineEvent {
	details := entry.Details
	event := TimelineEvent{
		Event: entry.Kind, Actor: NewUser(entry.Actor), CreatedAt: Time(entry.CreatedAt), StateReason: Enum(details.Reason),
		Label: details.Label, Assignee: entry.Assignee.Login, Milestone: details.Milestone, From: details.OldTitle, To: details.NewTitle,
	}
	event.Commit, event.Team, event.State = details.After, details.Team, Enum(details.Verdict)
	if details.OldBase != "" {
		event.From, event.To = details.OldBase, details.Base
	}
	switch source := entry.Source; {
	case source == nil:
	case source.Number != 0:
		event.Source = source.Ref()
	default:
		event.Commit, event.Repository = source.Commit, source.Repo
	}
	return event
}

func newReactionGroup(reaction models.ReactionCount) ReactionGroup {
	content := Enum(reaction.Content)
	switch content {
	case "+1":
		content = "THUMBS_UP"
	case "-1":
		content = "THUMBS_DOWN"
	}
	return ReactionGroup{content, Count{TotalCount: reaction.Count}}
}

func CommentURL(site urls.Site, issue models.IssueRef, id int64) string {
	return site.URL(issue.Path() + "#" + (&models.Comment{ID: id}).Anchor())
}

// TextVersion is a version in the edit history of a title, a description or a comment.
type TextVersion struct {
	Number    int64  `json:"number"`
	Editor    User   `json:"editor"`
	CreatedAt Time   `json:"createdAt"`
	Body      string `json:"body"`
	IsDeleted bool   `json:"isDeleted"`
}

func NewTextVersion(v issues.Version) TextVersion {
	return TextVersion{v.Number, NewUser(v.Editor), Time(v.CreatedAt), v.Body, v.Deleted}
}

type IssueTemplate struct {
	Name      string   `json:"name"`
	Filename  string   `json:"filename"`
	About     string   `json:"about"`
	Title     string   `json:"title"`
	Body      string   `json:"body"`
	Labels    []string `json:"labels"`
	Assignees []string `json:"assignees"`
	Problem   string   `json:"problem"`
}

func NewIssueTemplate(t templates.Template) IssueTemplate {
	return IssueTemplate{t.Name, t.File, t.About, t.Title, t.Body, t.Labels, t.Assignees, t.Problem}
}
