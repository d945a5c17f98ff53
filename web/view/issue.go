package view

import (
	"net/url"
	"time"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/present"
)

// IssueIcon renders the state of an issue or a pull request as a coloured icon.
func IssueIcon(issue *models.IssueHeadline) templ.Component {
	tone, icon, _ := issueStyle(issue)
	return Icon(icon, "toned", string(tone))
}

// IssueState renders the state of an issue or a pull request as a large badge.
func IssueState(issue *models.IssueHeadline) templ.Component { return State(issueStyle(issue)) }

func issueStyle(issue *models.IssueHeadline) (tone Tone, icon, text string) {
	state := present.StateOf(issue)
	switch state {
	case present.Open:
		tone, icon = Success, "issue-opened"
		if issue.Kind == models.KindPR {
			icon = "git-pull-request"
		}
	case present.Draft:
		tone, icon = Neutral, "git-pull-request-draft"
	case present.Merged:
		tone, icon = Done, "git-merge"
	case present.Closed:
		tone, icon = Danger, "git-pull-request-closed"
	case present.Completed:
		tone, icon = Done, "issue-closed"
	case present.NotPlanned, present.Duplicate:
		tone, icon = Neutral, "skip"
	}
	return tone, icon, state.Label()
}

// IssuesWith returns the path of the open issues of "owner/name" that match one qualifier, such as a label.
func IssuesWith(repo string, key query.Key, value string) string {
	return "/" + repo + "/issues?q=" + url.QueryEscape(query.Query{}.Set(key, value).String())
}

// Day formats a calendar day, which is the same in every time zone.
func Day(day time.Time) string { return day.UTC().Format("Jan 2, 2006") }

// IssueSections renders the links to a repository's issues, labels and milestones. current is the text of the current link.
func IssueSections(repo access.Repo, current string) templ.Component {
	return Segments("Issues, labels and milestones", []Link{
		{Text: "Issues", URL: repo.Path() + "/issues", Icon: "issue-opened"},
		{Text: "Labels", URL: repo.Path() + "/labels", Icon: "tag"},
		{Text: "Milestones", URL: repo.Path() + "/milestones", Icon: "milestone"},
	}, current)
}
