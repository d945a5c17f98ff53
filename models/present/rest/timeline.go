package rest

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/pulls"
)

// TimelineEvent is an entry of an issue's timeline. Which fields it has depends on its event.
type TimelineEvent struct {
	Event     string `json:"event"`
	ID        int64  `json:"id"`
	Actor     *User  `json:"actor,omitzero"`
	CreatedAt Time   `json:"created_at"`

	// These are set for a comment or a review.
	URL         string     `json:"url,omitzero"`
	HTMLURL     string     `json:"html_url,omitzero"`
	User        *User      `json:"user,omitzero"`
	Body        string     `json:"body,omitzero"`
	Reactions   *Reactions `json:"reactions,omitzero"`
	UpdatedAt   Time       `json:"updated_at,omitzero"`
	State       string     `json:"state,omitzero"`
	SubmittedAt Time       `json:"submitted_at,omitzero"`

	CommitID          string             `json:"commit_id,omitzero"`
	CommitURL         string             `json:"commit_url,omitzero"`
	StateReason       models.StateReason `json:"state_reason,omitzero"`
	LockReason        string             `json:"lock_reason,omitzero"`
	Assignee          *User              `json:"assignee,omitzero"`
	RequestedReviewer *User              `json:"requested_reviewer,omitzero"`
	RequestedTeam     struct {
		Slug string `json:"slug"`
	} `json:"requested_team,omitzero"`
	Label struct {
		Name  string `json:"name"`
		Color string `json:"color"`
	} `json:"label,omitzero"`
	Milestone struct {
		Title string `json:"title"`
	} `json:"milestone,omitzero"`
	Rename struct {
		From string `json:"from"`
		To   string `json:"to"`
	} `json:"rename,omitzero"`
	DismissedReview struct {
		ID      int64          `json:"review_id"`
		State   models.Verdict `json:"state"`
		Message string         `json:"dismissal_message"`
	} `json:"dismissed_review,omitzero"`
	Source struct {
		Type  string    `json:"type"`
		Issue IssueLink `json:"issue"`
	} `json:"source,omitzero"`
}

// IssueLink is the issue that a cross-reference comes from.
type IssueLink struct {
	Number        int64        `json:"number"`
	Title         string       `json:"title"`
	State         models.State `json:"state"`
	URL           string       `json:"url"`
	HTMLURL       string       `json:"html_url"`
	RepositoryURL string       `json:"repository_url"`
	PullRequest   struct {
		URL string `json:"url"`
	} `json:"pull_request,omitzero"`
}

// Timeline converts what issues.Service.Timeline returns.
func (b *Builder) Timeline(ctx context.Context, repo access.Repo, issue *models.Issue, entries []issues.Entry) (_ []TimelineEvent, err error) {
	discussion := new(pulls.Discussion)
	if slices.ContainsFunc(entries, func(entry issues.Entry) bool { return entry.Kind == models.EventReviewed }) {
		if discussion, err = b.pulls.Discussion(ctx, repo, &pulls.Pull{Issue: issue}); err != nil {
			return nil, err
		}
	}
	return collect.Map(entries, func(entry issues.Entry) TimelineEvent {
		event := b.event(issue, entry)
		if review := discussion.Review(entry.Details.ReviewID); review != nil && entry.Kind == models.EventReviewed {
			r := b.Review(issue, review)
			event.ID, event.HTMLURL, event.User, event.Body = r.ID, r.HTMLURL, &r.User, r.Body
			event.State, event.SubmittedAt, event.CommitID = strings.ToLower(r.State), r.SubmittedAt, string(r.CommitID)
		}
		return event
	}), nil
}

func (b *Builder) event(issue *models.Issue, entry issues.Entry) TimelineEvent {
	details := entry.Details
	event := TimelineEvent{Event: string(entry.Kind), ID: entry.ID, CreatedAt: At(entry.CreatedAt)}
	event.StateReason, event.LockReason = details.Reason, lockReason(details.LockReason)
	event.Label.Name, event.Label.Color, event.Milestone.Title = details.Label, details.Color, details.Milestone
	event.Rename.From, event.Rename.To = details.OldTitle, details.NewTitle
	if !details.DeployKey {
		event.Actor = new(b.User(entry.Actor))
	}
	switch entry.Kind {
	case models.EventCommented:
		c := b.Comment(issue.IssueRef, entry.Comment)
		event.URL, event.HTMLURL, event.User = c.URL, c.HTMLURL, &c.User
		event.Body, event.Reactions, event.UpdatedAt = c.Body, &c.Reactions, c.UpdatedAt
	case models.EventAssigned, models.EventUnassigned:
		event.Assignee = new(b.User(entry.Assignee))
	case models.EventReviewRequested, models.EventRequestRemoved:
		_, event.RequestedTeam.Slug, _ = strings.Cut(details.Team, "/")
		if details.Team == "" {
			event.RequestedReviewer = new(b.User(entry.Assignee))
		}
	case models.EventReviewDismissed:
		event.DismissedReview.ID, event.DismissedReview.State, event.DismissedReview.Message = details.ReviewID, details.Verdict, details.Note
	}
	switch source := entry.Source; {
	case details.After != "":
		event.CommitID, event.CommitURL = details.After, b.CommitLink(issue.Repo, git.ID(details.After)).URL
	case source == nil:
	case source.Commit != "":
		event.CommitID, event.CommitURL = source.Commit, b.CommitLink(source.Repo, git.ID(source.Commit)).URL
	case entry.Kind == models.EventReferenced:
		event.Event, event.Source.Type, event.Source.Issue = "cross-referenced", "issue", b.issueLink(&source.IssueHeadline)
	}
	return event
}

func (b *Builder) issueLink(issue *models.IssueHeadline) IssueLink {
	link := IssueLink{
		Number: issue.Number, Title: issue.Title, State: issue.State,
		URL: b.IssueURL(issue.IssueRef), HTMLURL: b.web + issue.Path(), RepositoryURL: b.RepoURL(issue.Repo, ""),
	}
	if issue.Kind == models.KindPR {
		link.PullRequest.URL = b.PullURL(issue.IssueRef)
	}
	return link
}
