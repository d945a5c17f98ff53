package thread

import (
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/web/pages"
	"forge/web/view"
)

// RefreshDiscussion is the hx-boost value for a form in a discussion, which is a review thread on lines of a diff.
// Only the discussion is rendered again, since the diff around it may have 20,000 lines.
const RefreshDiscussion = "target:'closest .discussion' swap:'outerMorph show:none' push:false"

// DiscussionPath returns the path that renders a discussion for htmx, and redirects a browser to it.
func (s Subject) DiscussionPath(id int64) string {
	return s.Issue.Path() + "/threads/" + strconv.FormatInt(id, 10)
}

// Comment renders a comment that is not a timeline entry of its own: the text of a review, or a comment in a discussion.
func Comment(s Subject, comment *models.Comment) templ.Component {
	return postView(s.comment(comment), "")
}

// discussion returns the id of the discussion that the post is in, or 0.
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

// showText renders the text of a comment that its page left out for its size.
func showText(c *pages.Request, p post) error { return p.Show(c, "Comment", view.Markdown(p.HTML)) }
