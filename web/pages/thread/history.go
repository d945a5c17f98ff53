package thread

import (
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/paging"
	"forge/web/pages"
)

const (
	titleHistoryRoute = "/title/history"
	allVersions       = "all" // the form's value for deleting every earlier version
)

// history is one page of a text's edit history.
type history struct {
	paging.List[issues.Version]

	post post
	part issues.TextPart
	path string
	page int
}

// withHistory adapts a handler for the edit history of a post or, if title is set, of the issue's title.
func withHistory(title bool, handle func(c *pages.Request, h history) error) pages.Handler {
	return withPost(func(c *pages.Request, p post) error {
		h := history{post: p, part: issues.TextPart{CommentID: p.commentID(), Title: title}, path: p.route + "/history", page: c.Page().Number}
		if title {
			h.path = p.Route(titleHistoryRoute)
		}
		return handle(c, h)
	})
}

func showHistory(c *pages.Request, h history) (err error) {
	page := paging.Page{Number: h.page, Size: issues.MaxVersions}
	if h.List, err = c.Issues.History(c.Context(), h.post.Repo, h.post.Issue.Number, h.part, page); err != nil {
		return err
	}
	if len(h.Items) == 0 {
		return pages.NoSuchPage(c)
	}
	heading := "Edit history"
	if h.part.Title {
		heading = "Title history"
	}
	return h.post.RenderForm(c, heading, historyView(h))
}

func deleteVersions(c *pages.Request, h history) error {
	repo, number, typed := h.post.Repo, h.post.Issue.Number, c.Form().Get("version")
	if typed == allVersions {
		if err := c.Issues.DeleteHistory(c.Context(), repo, number, h.part); err != nil {
			return err
		}
		return c.RedirectWithFlash(h.path, "Deleted all earlier versions.")
	}
	version, err := strconv.ParseInt(typed, 10, 64)
	if err != nil {
		return models.Invalid("%.20q is not the number of a version. Choose one in the history.", typed)
	}
	if err := c.Issues.DeleteVersion(c.Context(), repo, number, h.part, version); err != nil {
		return err
	}
	return c.RedirectWithFlash(h.path, "Deleted version "+strconv.FormatInt(version, 10)+".")
}

func (h history) mayDelete(version issues.Version) bool {
	return !version.Current && !version.Deleted && issues.MayDeleteVersions(h.post.Repo, h.post.AuthorID, version.Editor.ID)
}

func (h history) mayDeleteAll() bool {
	return issues.MayDeleteVersions(h.post.Repo, h.post.AuthorID) && (h.More || slices.ContainsFunc(h.Items, h.mayDelete))
}

func deleteAttachment(c *pages.Request, p post) error {
	name, err := c.Attachments.Delete(c.Context(), c.Actor, c.Param("attachment"))
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(p.Issue.Path(), "Deleted the attachment "+name+".")
}

type lineChange int

const (
	unchanged lineChange = iota
	added
	removed
)

// lines is a run of whole lines that an edit added, removed or left unchanged.
type lines struct {
	change lineChange
	text   string
}

// changedLines compares a version with the one before it. It marks everything between their common start and common end
// as changed. Most edits are in one place, and unlike a full diff, this takes linear time.
func changedLines(versions []issues.Version, at int) []lines {
	if at == len(versions)-1 || versions[at+1].Deleted {
		return []lines{{unchanged, versions[at].Body}}
	}
	now, before := strings.Split(versions[at].Body, "\n"), strings.Split(versions[at+1].Body, "\n")
	shorter, head, tail := min(len(now), len(before)), 0, 0
	for head < shorter && now[head] == before[head] {
		head++
	}
	for head+tail < shorter && now[len(now)-1-tail] == before[len(before)-1-tail] {
		tail++
	}
	var runs []lines
	add := func(change lineChange, run []string) {
		if len(run) > 0 {
			runs = append(runs, lines{change, strings.Join(run, "\n") + "\n"})
		}
	}
	add(unchanged, now[:head])
	add(removed, before[head:len(before)-tail])
	add(added, now[head:len(now)-tail])
	add(unchanged, now[len(now)-tail:])
	return runs
}
