package browse

import (
	"forge/models/platform/git"
	"forge/models/repos/code"
	"forge/web/pages"
)

func showBlame(c *pages.Request, here place) error {
	if !here.Mode.IsFile() {
		return c.Redirect(here.link())
	}
	shown, err := readFile(c, here)
	if err != nil {
		return err
	}
	if !shown.canBlame() {
		return c.Redirect(here.link())
	}
	runs, err := c.Code.Blame(c.Context(), here.repo, here.Node)
	if err != nil {
		return err
	}
	if shown.source, err = c.Code.Source(c.Context(), here.repo, here.Node, shown.content); err != nil {
		return err
	}
	commits := []*git.Commit{shown.last}
	for _, run := range runs {
		commits = append(commits, run.By)
	}
	if shown.log, err = newLog(c, here.repo, commits...); err != nil {
		return err
	}
	return c.Render(blamePage(here.frame(c, "Blame of "), shown, runs))
}

// linesOf allows for UTF-16, whose lines git counts differently.
func linesOf(run code.Blamed, lines []string) []string {
	return lines[min(run.Line-1, len(lines)):min(run.Line-1+run.Lines, len(lines))]
}
