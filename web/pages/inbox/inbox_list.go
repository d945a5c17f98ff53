package inbox

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/notify"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/view"
)

const maxSidebarRepos = 25

// listing is one page of the inbox.
type listing struct {
	notify.Inbox

	filter      notify.Filter
	pager       view.Pager
	latest      time.Time // the time of the latest notification that matches the filter; "Mark all as read" leaves later ones unread
	invitations []models.Invitation
}

func list(c *pages.Request) (err error) {
	var l listing
	if l.filter, err = readFilter(c); err != nil {
		return err
	}
	if l.Inbox, err = c.Notify.Inbox(c.Context(), c.Actor, l.filter, c.Page()); err != nil {
		return err
	}
	if l.invitations, err = c.Orgs.MyInvitations(c.Context(), c.Actor); err != nil {
		return err
	}
	first := l.Inbox
	if c.Page().Number > 1 {
		if first, err = c.Notify.Inbox(c.Context(), c.Actor, l.filter, paging.Page{Size: 1}); err != nil {
			return err
		}
	}
	if len(first.Items) > 0 {
		l.latest = first.Items[0].UpdatedAt
	}
	size := l.Counts.Sum(l.filter)
	if l.filter.Unread {
		size.Threads = size.Unread
	}
	l.pager = view.NewPager(c.R.URL, c.Page(), size.Threads)

	frame := c.Frame("Notifications")
	if c.Partial() {
		return c.Render(inboxView(frame, l))
	}
	frame.Unread = func() bool { return l.Counts.Sum(notify.Filter{}).Unread > 0 }
	return c.Render(inboxPage(frame, l))
}

// title names the current filter. It equals the text of that filter's link in the sidebar.
func (l listing) title() string {
	switch {
	case l.filter.Repo != "":
		return l.filter.Repo
	case l.filter.Reason != "":
		return l.filter.Reason.Label()
	case l.filter.Unread:
		return "Unread"
	}
	return "Inbox"
}

func (l listing) mainLinks() []view.Link {
	return []view.Link{
		{Text: "Inbox", URL: inboxPath, Icon: "inbox"},
		{Text: "Unread", URL: filterURL(notify.Filter{Unread: true}), Icon: "dot-fill", Count: int64(l.Counts.Sum(notify.Filter{}).Unread)},
	}
}

func (l listing) reasonLinks() (links []view.Link) {
	for _, reason := range notify.Reasons() {
		filter := notify.Filter{Unread: l.filter.Unread, Reason: reason}
		if size := l.Counts.Sum(filter); size.Threads > 0 {
			links = append(links, view.Link{Text: reason.Label(), URL: filterURL(filter), Icon: reasonIcon(reason), Count: int64(size.Unread)})
		}
	}
	return links
}

// repoLinks returns links to the repositories with the most unread notifications, sorted by name.
func (l listing) repoLinks() (links []view.Link) {
	repos := l.Counts.ByRepo()
	slices.SortStableFunc(repos, func(a, b notify.Count) int { return cmp.Compare(b.Unread, a.Unread) })
	for _, repo := range repos[:min(len(repos), maxSidebarRepos)] {
		filter := notify.Filter{Unread: l.filter.Unread, Repo: repo.Repo}
		links = append(links, view.Link{Text: repo.Repo, URL: filterURL(filter), Icon: "repo", Count: int64(repo.Unread)})
	}
	slices.SortFunc(links, func(a, b view.Link) int { return strings.Compare(strings.ToLower(a.Text), strings.ToLower(b.Text)) })
	return links
}

func (l listing) withUnread(unread bool) string {
	l.filter.Unread = unread
	return filterURL(l.filter)
}

func reasonIcon(reason notify.Reason) string {
	return map[notify.Reason]string{
		notify.Mention: "mention", notify.ReviewRequested: "git-pull-request", notify.Assignment: "person",
		notify.Author: "pencil", notify.Commenter: "comment", notify.Subscribed: "bell",
		notify.Watching: "eye", notify.RepoAdminAction: "shield-lock", notify.Membership: "organization",
	}[reason]
}
