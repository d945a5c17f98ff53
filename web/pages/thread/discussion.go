package thread

import (
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/web/pages"
	"forge/web/view"
)

// RefreshDiscussion is Refresh for a control in a discussion: a thread on a pull request's lines.
// That is redrawn by itself, since it may stand among 20,000 lines of a diff.
const RefreshDiscussion = "target:'closest .discussion' swap:'outerMorph show:none' push:false"

// DiscussionPath is where htmx gets a discussion, and from where a browser is led to it.
func (s Subject) DiscussionPath(id int64) string {
	return s.Issue.Path() + "/threads/" + strconv.FormatInt(id, 10)
}

// Comment draws a comment that is no entry of the timeline: the text of a review, or one in a discussion.
func Comment(s Subject, comment *models.Comment) templ.Component {
	return postView(s.comment(comment), "")
}

// discussion returns the id of the one that the post is in, or 0.
func (p post) discussion() int64 {
	if p.comment == nil {
		return 0
	}
	return p.comment.ThreadID
}

func (p post) refresh() string {
	if p.discussion() != 0 {
		return RefreshDiscussion
	}
	return Refresh
}

// showText answers with the text of a comment that its page has folded.
func showText(c *pages.Request, p post) error { return p.Show(c, "Comment", view.Markdown(p.HTML)) }
