package thread

import (
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/issues"
	"forge/web/pages"
	"forge/web/view"
)

// post is the issue's description or a comment.
type post struct {
	Subject
	*models.Post

	comment *models.Comment // nil for the description
	route   string          // the path that the post's actions are under
	anchor  string
}

func (s Subject) description() post {
	return post{s, s.Issue.Post(s.bodyHTML), nil, s.Route(""), "issue-" + strconv.FormatInt(s.Issue.ID, 10)}
}

func (s Subject) comment(comment *models.Comment) post {
	return post{s, &comment.Post, comment, s.Route("/comments/" + strconv.FormatInt(comment.ID, 10)), comment.Anchor()}
}

// withPost adapts a handler for a post: the comment in the {comment} parameter, or the description if the route has none.
func withPost(handle func(c *pages.Request, p post) error) pages.Handler {
	return WithSubject(func(c *pages.Request, s Subject) error {
		if c.Param("comment") == "" {
			return handle(c, s.description())
		}
		id, err := c.Number("comment")
		if err != nil {
			return err
		}
		comment, err := c.Issues.GetComment(c.Context(), s.Repo, s.Issue, id)
		if err != nil {
			return err
		}
		return handle(c, s.comment(comment))
	})
}

// commentID returns the comment's id, or 0 for the description.
func (p post) commentID() int64 {
	if p.comment == nil {
		return 0
	}
	return p.comment.ID
}

func (p post) checkEdit() error {
	if p.comment == nil {
		return issues.CheckEdit(p.Repo, &p.Issue.IssueRow)
	}
	return issues.CheckEditComment(p.Repo, &p.Issue.IssueRow, p.comment)
}

// showPost redirects to the place that shows the post. It is the response to every successful change of a post.
func showPost(c *pages.Request, p post) error {
	if p.comment == nil {
		return p.ReloadTimeline(c)
	}
	if id := p.discussion(); id != 0 {
		return c.Refresh(p.DiscussionPath(id), "")
	}
	return p.changedAt(c, p.comment)
}

func showActions(c *pages.Request, p post) error {
	page := p.Issue.Path()
	if p.comment != nil {
		var err error
		if page, err = p.PageWith(c, p.comment); err != nil {
			return err
		}
	}
	files, err := c.Attachments.Deletable(c.Context(), p.Repo, p.Body)
	if err != nil {
		return err
	}
	return p.RenderForm(c, "Actions", actionsMenu(p, c.Site.URL(page)+"#"+p.anchor, files))
}

func showReactions(c *pages.Request, p post) error {
	if err := issues.CheckComment(p.Repo, &p.Issue.IssueRow); err != nil {
		return err
	}
	return p.RenderForm(c, "React", reactionMenu(p))
}

func react(c *pages.Request, p post) error {
	content, given := c.Form().Get("give"), true
	if taken := c.Form().Get("take"); taken != "" {
		content, given = taken, false
	}
	if err := c.Issues.React(c.Context(), p.Repo, p.Issue.Number, p.commentID(), content, given); err != nil {
		return err
	}
	return showPost(c, p)
}

// reactionField returns the field name for a reaction's button. The name is "give" or "take", so a double click cannot toggle twice.
// A field named "remove" would shadow the form element's remove method, which htmx needs.
func (p post) reactionField(content models.Reaction) string {
	for _, reaction := range p.Reactions {
		if reaction.Content == content && reaction.Mine {
			return "take"
		}
	}
	return "give"
}

// RefreshDiscussion is the hx-boost value for a form in a discussion, which is a review thread on lines of a diff.
// Only the discussion is rendered again, since the diff around it may have 20,000 lines.
const RefreshDiscussion = "target:'closest .discussion' swap:'outerMorph show:none' push:false"

// DiscussionPath returns a discussion's path. It serves a fragment to htmx, and redirects a browser to the discussion's page.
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

// showText renders the text of a comment that was left out of the timeline page because of its size.
func showText(c *pages.Request, p post) error {
	return p.RenderForm(c, "Comment", view.Markdown(p.HTML))
}
