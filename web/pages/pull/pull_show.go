package pull

import (
	"github.com/a-h/templ"

	"forge/models"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/browse"
	"forge/web/pages/thread"
	"forge/web/view"
)

// conversation is the data for the first tab of a pull request.
type conversation struct {
	subject

	thread         thread.Thread
	discussions    *pulls.Discussion
	mergeability   *pulls.Mergeability
	deleteHeadErr  error // why the head branch cannot be deleted; nil if it can
	mayRestoreHead bool
}

func show(c *pages.Request, s subject) (err error) {
	page := conversation{
		subject:        s,
		deleteHeadErr:  c.Pulls.CheckDeleteHead(c.Context(), s.Repo, s.pull),
		mayRestoreHead: c.Pulls.MayRestoreHead(c.Context(), s.Repo, s.pull),
	}
	if page.thread, err = thread.Load(c, s.Subject); err != nil {
		return err
	}
	if page.discussions, err = c.Pulls.DiscussionForPage(c.Context(), s.Repo, s.pull); err != nil {
		return err
	}
	if page.mergeability, err = c.Pulls.Mergeability(c.Context(), s.Repo, s.pull); err != nil {
		return err
	}
	return c.Render(c.InRepoFrame(s.Title(), s.Repo, s.Tab(), conversationView(page)))
}

// reviews returns the component for each review on this page of the timeline, by the id of its event.
func (p conversation) reviews() map[int64]templ.Component {
	reviews := map[int64]templ.Component{}
	for _, entry := range p.thread.Entries {
		if entry.Kind != models.EventReviewed {
			continue
		}
		if review := p.discussions.Review(entry.Details.ReviewID); review != nil {
			reviews[entry.ID] = reviewEvent(p.subject, entry, review)
		}
	}
	return reviews
}

// showHeading renders the heading of the commits tab or the files tab, for a live update.
func showHeading(c *pages.Request, s subject) error {
	if !c.Partial() {
		return c.Redirect(s.path(""))
	}
	tab := commitsTab
	if c.Query("tab") == filesTab {
		tab = filesTab
	}
	return c.Render(liveHeading(s, tab, c.Query("head")))
}

func listCommits(c *pages.Request, s subject) error {
	commits, err := c.Code.History(c.Context(), s.Repo, s.pull.Range(), c.Page())
	if err != nil {
		return err
	}
	list, err := browse.CommitList(c, s.Repo, commits.Items)
	if err != nil {
		return err
	}
	return c.Render(commitsPage(c.Frame("Commits of "+s.Title()), s, list, len(commits.Items), view.ListPager(c.R.URL, c.Page(), commits)))
}
