// Package browse has the pages that read a repository's code: its front page,
// folders, files, history, diffs, branches and tags, searches and downloads.
// The page that compares two branches also has the form that opens a pull request.
package browse

import (
	"io"

	"forge/web/pages"
	"forge/web/pages/editor"
)

func Mount(r pages.Router) {
	const repo = "/{owner}/{repo}"
	r.Get("/robots.txt", showRobots)
	r.Get(repo, pages.InRepo(showHome))
	r.Get(repo+"/tree/*", atLocation(showNode))
	r.Get(repo+"/blob/*", atLocation(showNode))
	r.Get(repo+"/raw/*", atLocation(sendRaw))
	r.Get(repo+"/blame/*", atLocation(showBlame))
	r.Get(repo+"/commits", pages.InRepo(listCommits))
	r.Get(repo+"/commits/*", pages.InRepo(listCommits))
	r.Get(repo+"/commit/*", pages.InRepo(showCommit))
	r.Get(repo+"/compare", pages.InRepo(chooseComparison))
	r.Get(repo+"/compare/*", pages.InRepo(showComparison))
	editor.WithFiles(r).Post(repo+"/pulls", pages.InRepo(openPull))
	r.Get(repo+"/branches", pages.InRepo(listBranches))
	r.Get(repo+"/tags", pages.InRepo(listTags))
	r.Get(repo+"/switch/{page}/*", pages.InRepo(listSwitches))
	r.Get(repo+"/switch/to/{page}/*", pages.InRepo(switchTo))
	r.Get(repo+"/archive/*", pages.InRepo(sendArchive))
	r.Get(repo+"/find", atLocation(findFile))
	r.Get(repo+"/find/*", atLocation(findFile))
	r.Get(repo+"/search", pages.InRepo(searchCode))
}

// robots keeps crawlers away from pages that are expensive or endless in number.
const robots = `User-agent: *
Disallow: /search?
Disallow: /*/*/archive/
Disallow: /*/*/blame/
Disallow: /*/*/branches
Disallow: /*/*/commit/
Disallow: /*/*/commits
Disallow: /*/*/compare
Disallow: /*/*/find
Disallow: /*/*/pull/*/
Disallow: /*/*/raw/
Disallow: /*/*/search
Disallow: /*/*/switch/
Disallow: /*/*/tags
`

func showRobots(c *pages.Request) error {
	c.W.Header().Set("Content-Type", plainText)
	_, _ = io.WriteString(c.W, robots)
	return nil
}
