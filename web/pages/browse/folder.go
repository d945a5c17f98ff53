package browse

import (
	"time"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/platform/paging"
	"forge/models/repos/code"
	"forge/models/repos/stats"
	"forge/web/pages"
	"forge/web/view"
)

const entriesPerPage = 500

type folder struct {
	location
	commitView

	entries  []git.Entry
	pager    view.Pager
	activity *code.Activity // each entry's last commit; nil while the commits are still being computed
	retry    string         // the URL from which htmx loads those commits later
	readme   *document
}

// document is a README, rendered if it is Markdown.
type document struct {
	location
	file *code.File
	html string
}

func showHome(c *pages.Request, repo access.Repo) error {
	revision, found, err := c.Code.DefaultBranch(c.Context(), repo)
	if err != nil {
		return err
	}
	if !found {
		return showEmpty(c, repo)
	}
	return showFolder(c, location{revision.Root(), repo})
}

func showEmpty(c *pages.Request, repo access.Repo) error {
	unfinished, err := c.Imports.Unfinished(c.Context(), repo)
	if err != nil {
		return err
	}
	if unfinished != nil {
		return c.Render(unfinishedImportPage(c.Frame(repo.FullName()), repo, unfinished))
	}
	counts, err := c.Code.CountRefs(c.Context(), repo)
	if err != nil {
		return err
	}
	return c.Render(emptyPage(c.Frame(repo.FullName()), repo, counts))
}

// showNode serves both /tree and /blob, because a link in a README cannot know whether its target is a folder.
func showNode(c *pages.Request, here location) error {
	switch here.Mode {
	case git.Folder:
		return showFolder(c, here)
	case git.Submodule:
		module, err := c.Code.Submodule(c.Context(), here.repo, here.Node)
		if err != nil {
			return err
		}
		return c.Render(submodulePage(here.frame(c, ""), here, module))
	}
	return showFile(c, here)
}

func showFolder(c *pages.Request, here location) error {
	listed, err := readFolder(c, here)
	if err != nil {
		return err
	}
	if c.Partial() {
		return c.Render(entriesBox(listed))
	}
	if listed.readme, err = readReadme(c, here); err != nil {
		return err
	}
	if here.Path != "" {
		return c.Render(folderPage(here.frame(c, ""), listed))
	}
	counts, err := c.Code.CountRefs(c.Context(), here.repo)
	if err != nil {
		return err
	}
	languages, err := c.Stats.Languages(c.Context(), here.repo)
	if err != nil {
		return err
	}
	return c.Render(homePage(c.Frame(here.repo.FullName()), listed, counts, stats.Shares(languages)))
}

func readFolder(c *pages.Request, here location) (folder, error) {
	entries, err := c.Code.Entries(c.Context(), here.repo, here.Node)
	if err != nil {
		return folder{}, err
	}
	page := paging.Page{Number: c.Page().Number, Size: entriesPerPage}
	listed := folder{location: here, entries: paging.Paginate(entries, page), pager: view.NewPager(c.R.URL, page, len(entries))}
	wait := time.Minute
	if !c.Partial() {
		wait, listed.retry = lastCommitTimeout, c.R.URL.RequestURI()
	}
	if listed.activity, err = c.Code.Activity(c.Context(), here.repo, here.Node, wait); listed.activity == nil {
		return listed, err
	}
	listed.commitView, err = newCommitViewWithChecks(c, here.repo, listed.activity.Latest)
	return listed, err
}

func readReadme(c *pages.Request, here location) (*document, error) {
	node, found, err := c.Code.Readme(c.Context(), here.repo, here.Node)
	if !found || err != nil {
		return nil, err
	}
	readme := &document{location: location{node, here.repo}}
	if readme.file, err = c.Code.File(c.Context(), here.repo, node); err != nil || readme.file.Binary {
		return nil, err
	}
	if markup.IsMarkdown(node.Name) {
		readme.html, err = c.Code.RenderMarkdown(c.Context(), here.repo, node, readme.file)
	}
	return readme, err
}

func entryIcon(entry git.Entry) (icon, kind string) {
	switch entry.Mode {
	case git.Folder:
		return "file-directory-fill", "Folder"
	case git.Submodule:
		return "file-submodule", "Submodule"
	case git.Symlink:
		return "file-symlink-file", "Symbolic link"
	}
	return "file", ""
}
