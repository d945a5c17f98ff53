package pull

import (
	"fmt"
	"hash/crc32"
	"net/url"
	"slices"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/issues"
	"forge/models/platform/text"
	"forge/models/pulls"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/pages/browse"
	"forge/web/view/diff"
)

// files is the data for the files tab: the diff and its discussions.
type files struct {
	subject

	discussions *pulls.Discussion
	mayComment  bool
}

func (s subject) changes() browse.Changes {
	return browse.Changes{Repo: s.Repo, From: s.pull.MergeBase, Commits: s.pull.Range(), Raw: s.path("")}
}

func download(form string) func(*pages.Request, subject) error {
	return func(c *pages.Request, s subject) error { return s.changes().Send(c, form) }
}

func showFiles(c *pages.Request, s subject) error {
	discussions, err := c.Pulls.DiscussionForPage(c.Context(), s.Repo, s.pull)
	if err != nil {
		return err
	}
	page, changes := files{s, discussions, issues.MayComment(s.Repo, &s.Issue.IssueRow)}, s.changes()
	changes.Notes, changes.Version = page.notes, fmt.Sprintf("%.8s%.8s", s.pull.MergeBase, s.pull.HeadID)
	if version := c.Query("version"); version != "" && version != changes.Version {
		return models.Conflict("%s has changed since that page was loaded. Load its files again.", s.Issue.Ref())
	}
	return changes.Respond(c, "", func(all diff.View, alone *code.FileDiff) error {
		return c.Render(filesPage(c.Frame("Files of "+s.Title()), page, all, alone))
	})
}

// notes places each thread under its line, or below the file if the diff does not show that line.
func (f files) notes(file *code.FileDiff) diff.FileNotes {
	notes := diff.FileNotes{Tools: fileTools(f, file)}
	var unplaced []*pulls.Thread
	for _, thread := range f.discussions.ThreadsInFile(file) {
		place := diff.Position{Old: thread.Side == pulls.Left, Line: thread.Line}
		if !diff.HasLine(file, place) {
			unplaced = append(unplaced, thread)
			continue
		}
		if notes.Below == nil {
			notes.Below = map[diff.Position]templ.Component{}
		}
		rendered := discussionView(discussion{f.subject, thread, true})
		if earlier := notes.Below[place]; earlier != nil {
			rendered = templ.Join(earlier, rendered)
		}
		notes.Below[place] = rendered
	}
	if len(unplaced) > 0 {
		notes.Footer = fileThreads(f.subject, unplaced)
	}
	return notes
}

// unplacedThreads returns the threads that belong under no file: outdated threads, and threads on files that the page does not render.
func (f files) unplacedThreads(all diff.View) []*pulls.Thread {
	unplaced := slices.Clone(f.discussions.Threads)
	for _, file := range all.Files {
		if placed := f.discussions.ThreadsInFile(file); len(placed) > 0 && file.Fold != code.FoldedPastLimit {
			unplaced = slices.DeleteFunc(unplaced, func(thread *pulls.Thread) bool { return slices.Contains(placed, thread) })
		}
	}
	return unplaced
}

// commentLink returns the URL of the form for a line comment, or "" if the viewer cannot comment on the file's lines.
func (f files) commentLink(file *code.FileDiff) string {
	if !f.mayComment || len(file.Hunks) == 0 || !text.Storable(file.Path) {
		return ""
	}
	return f.path("/threads/new?head=" + string(f.pull.HeadID) + "&path=" + url.QueryEscape(file.Path))
}

// viewedKey identifies a file for the "Viewed" checkbox. It changes when the path or either version of the file does.
func viewedKey(file *code.FileDiff) string {
	return fmt.Sprintf("%x%.8s%.8s", crc32.ChecksumIEEE([]byte(file.Path)), file.OldID, file.ID)
}
