package browse

import (
	"strings"
	"time"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
	"forge/web/view"
)

// lastCommitTimeout is how long to wait for the last commits of a folder's entries. After that, the page is sent without them.
const lastCommitTimeout = 700 * time.Millisecond

// location is a path at a revision of a repository.
type location struct {
	code.Node

	repo access.Repo
}

// atLocation wraps a handler for a route whose * is a revision followed by a path.
func atLocation(handle func(c *pages.Request, here location) error) pages.Handler {
	return pages.InRepo(func(c *pages.Request, repo access.Repo) error {
		revision, path, err := c.Code.Locate(c.Context(), repo, c.Param("*"))
		if err != nil {
			return err
		}
		node, err := c.Code.Lookup(c.Context(), repo, revision, path)
		if err != nil {
			return err
		}
		return handle(c, location{node, repo})
	})
}

// url returns this location's URL for a kind of page, such as "blame" or "raw".
func (p location) url(page string) string { return code.URL(p.repo, page, p.Revision.Spec, p.Path) }

// contentPage returns "tree" for a folder and "blob" for anything else.
func (p location) contentPage() string {
	if p.Mode == git.Folder {
		return "tree"
	}
	return "blob"
}

func (p location) link() string { return p.url(p.contentPage()) }

// permalink is like url, but uses the commit id instead of the branch or tag.
func (p location) permalink(page string) string {
	return code.URL(p.repo, page, string(p.Revision.Commit.ID), p.Path)
}

// revisionLabel returns a branch's or tag's name, or a short commit id.
func revisionLabel(revision code.Revision) string {
	if revision.Kind == code.ByID {
		return short(revision.Commit.ID)
	}
	return code.DisplayName(revision.Name)
}

func revisionIcon(revision code.Revision) string {
	switch revision.Kind {
	case code.ByBranch:
		return "git-branch"
	case code.ByTag:
		return "tag"
	}
	return "git-commit"
}

func (p location) frame(c *pages.Request, what string) view.Frame {
	path := code.DisplayName(strings.TrimSuffix(p.repo.Name+"/"+p.Path, "/"))
	return c.Frame(what + path + " at " + revisionLabel(p.Revision) + " · " + p.repo.FullName())
}

// ancestors returns a link to each parent folder, from the root down. page is the kind of page to link to.
func (p location) ancestors(page string) []view.Link {
	if p.Path == "" {
		return nil
	}
	links := []view.Link{{Text: p.repo.Name, URL: code.URL(p.repo, page, p.Revision.Spec)}}
	for start := 0; ; {
		end := start + strings.IndexByte(p.Path[start:], '/')
		if end < start {
			return links
		}
		links = append(links, view.Link{Text: code.DisplayName(p.Path[start:end]), URL: code.URL(p.repo, page, p.Revision.Spec, p.Path[:end])})
		start = end + 1
	}
}

func (p location) title() string {
	if p.Path == "" {
		return p.repo.Name
	}
	return code.DisplayName(p.Path[strings.LastIndexByte(p.Path, '/')+1:])
}
