// Package diff renders a diff, unified or split, for commits, comparisons and pull requests.
package diff

import (
	"net/url"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/view"
)

type View struct {
	*code.Diff

	Repo access.Repo
	// URL is the page's URL. Its handler must accept diff=split, and file=INDEX (optionally with whole=1) for a single file.
	URL *url.URL
	Raw string // the URL of the whole diff as text

	Notes Notes // may be nil
	// Version is added to single-file URLs as version=…. Set it if the page's URL can later refer to a different diff.
	Version string
}

// Notes returns the extra components, such as review comments, to render with a file.
type Notes func(file *code.FileDiff) FileNotes

// FileNotes holds extra components to render with a file. Any of them may be nil.
type FileNotes struct {
	Tools  templ.Component              // in the file's header
	Below  map[Position]templ.Component // in a full-width row under a line
	Footer templ.Component
}

// Position identifies a line by its number in the old file if Old is set, and in the new file otherwise.
type Position struct {
	Old  bool
	Line int
}

func (v View) notes(file *code.FileDiff) FileNotes {
	if v.Notes == nil {
		return FileNotes{}
	}
	return v.Notes(file)
}

// HasLine reports whether the file's hunks have the line.
func HasLine(file *code.FileDiff, place Position) bool {
	for _, hunk := range file.Hunks {
		for _, line := range hunk.Lines {
			if place == (Position{true, line.Old}) || place == (Position{false, line.New}) {
				return true
			}
		}
	}
	return false
}

func (v View) split() bool { return v.URL.Query().Get("diff") == "split" }

func (v View) layouts() []view.Link {
	return []view.Link{
		{Text: "Unified", URL: view.WithQuery(v.URL, "diff", "")},
		{Text: "Split", URL: view.WithQuery(v.URL, "diff", "split")},
	}
}

func (v View) layout() string {
	if v.split() {
		return "Split"
	}
	return "Unified"
}

func (v View) pageURL(query url.Values) string {
	if v.split() {
		query.Set("diff", "split")
	}
	if v.Version != "" && query.Has("file") {
		query.Set("version", v.Version)
	}
	return (&url.URL{Path: v.URL.Path, RawPath: v.URL.RawPath, RawQuery: query.Encode()}).String()
}

func (v View) fileURL(file *code.FileDiff) string {
	return v.pageURL(url.Values{"file": {strconv.Itoa(file.Index)}})
}

func (v View) canExpand(file *code.FileDiff) bool {
	return len(file.Hunks) > 0 && file.OldMode.IsFile() && file.Mode.IsFile() && !file.Transcoded && !v.URL.Query().Has("whole")
}

// contentURL returns the URL of the file after the change, or before it if the file was deleted.
func (v View) contentURL(page string, file *code.FileDiff) string {
	if file.Status == git.Deleted {
		return code.URL(v.Repo, page, string(v.Base), file.OldPath)
	}
	return code.URL(v.Repo, page, string(v.Head), file.Path)
}

// Link returns a file's anchor on this page, or the URL of its own page if it is past the size limit.
func (v View) Link(file *code.FileDiff) string {
	if file.Fold == code.FoldedPastLimit {
		return v.fileURL(file)
	}
	return "#" + Anchor(file)
}

// Anchor returns a file's element id. A line's id is that id plus "L" and the old line number, or "R" and the new one.
func Anchor(file *code.FileDiff) string { return "diff-" + strconv.Itoa(file.Index) }

// name returns a file's path. For a rename it shows both paths, with their common folder once.
func name(file *code.FileDiff) string {
	old, current := code.DisplayName(file.OldPath), code.DisplayName(file.Path)
	if file.Status != git.Renamed {
		return current
	}
	shared := current[:strings.LastIndexByte(current, '/')+1]
	if shared == "" || !strings.HasPrefix(old, shared) {
		return old + " → " + current
	}
	return shared + "{" + old[len(shared):] + " → " + current[len(shared):] + "}"
}

func status(file *code.FileDiff) string {
	switch {
	case file.Status == git.Added:
		return "Added"
	case file.Status == git.Deleted:
		return "Deleted"
	case file.OldMode != file.Mode:
		return file.OldMode.String() + " → " + file.Mode.String()
	case file.Status == git.Renamed:
		return "Renamed"
	}
	return ""
}

// whyNoLines returns the message for a file that has no hunks.
func whyNoLines(file *code.FileDiff) string {
	switch {
	case file.Fold == code.FoldedLarge:
		return "This diff is large, so it is folded."
	case file.Fold == code.FoldedGenerated:
		return "A tool writes this file, so it is folded."
	case file.Fold == code.FoldedPastLimit:
		return "This diff is too large to show."
	case file.Binary:
		return "This file is binary or very large, so its lines are not compared."
	case file.OldID == file.ID:
		return "Its content is the same."
	}
	return "This file is empty."
}

func isPicture(file *code.FileDiff) bool { return file.Binary && code.ImageType(file.Path) != "" }
