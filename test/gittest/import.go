package gittest

import (
	"cmp"
	"fmt"
	"strings"
)

// File is a change to one path.
type File struct {
	Path    string
	Content string // for a submodule, the id of its commit
	Mode    string // "100644" if empty
	Deleted bool
}

// History is commits to be stored by one git fast-import, which takes any name and is quick.
type History struct {
	stream  strings.Builder
	commits int
}

// Add appends a commit to a branch, an hour after the one before it, and returns its number.
// parents are such numbers; without any, the commit follows the branch's last.
func (h *History) Add(branch, message string, files []File, parents ...int) int {
	h.commits++
	fmt.Fprintf(&h.stream, "commit refs/heads/%s\nmark :%d\ncommitter Ada <ada@example.com> %d +0000\ndata %d\n%s\n",
		branch, h.commits, 1_600_000_000+3600*h.commits, len(message), message)
	for i, parent := range parents {
		fmt.Fprintf(&h.stream, "%s :%d\n", []string{"from", "merge"}[min(i, 1)], parent)
	}
	for _, file := range files {
		path := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(file.Path) + `"`
		switch {
		case file.Deleted:
			fmt.Fprintf(&h.stream, "D %s\n", path)
		case file.Mode == "160000":
			fmt.Fprintf(&h.stream, "M 160000 %s %s\n", file.Content, path)
		default:
			fmt.Fprintf(&h.stream, "M %s inline %s\ndata %d\n%s\n", cmp.Or(file.Mode, "100644"), path, len(file.Content), file.Content)
		}
	}
	return h.commits
}

// Import stores the history, and points its branches at their last commits.
func (r Repo) Import(h *History) {
	r.t.Helper()
	r.Input(h.stream.String(), "fast-import", "--quiet", "--force")
}

// Numbered returns count small files, whose paths are pattern with their number.
func Numbered(pattern string, count int) []File {
	files := make([]File, count)
	for i := range files {
		files[i] = File{Path: fmt.Sprintf(pattern, i), Content: fmt.Sprintf("file %d\n", i)}
	}
	return files
}
