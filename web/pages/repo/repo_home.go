package repo

import (
	"fmt"
	"strings"

	"forge/gitserver/git"
	"forge/models/access"
	"forge/web/pages"
)

func showHome(c *pages.Request, repo access.Repo) error {
	head, err := latest(c, repo)
	if err != nil {
		return err
	}
	return c.Render(homePage(c.Frame(repo.FullName()), repo, head))
}

// latest returns the tip of the default branch, or nil while there is none.
func latest(c *pages.Request, repo access.Repo) (head *git.Commit, err error) {
	if repo.DefaultBranch == "" {
		return head, nil
	}
	disk := c.Git.Repo(repo.ID)
	id, err := disk.Ref(c.Context(), git.BranchPrefix+repo.DefaultBranch)
	if err == nil && id != git.NoID {
		err = disk.Commits(c.Context(), []git.ID{id}, func(commit *git.Commit) error {
			head = commit
			return nil
		})
	}
	return head, err
}

func subject(commit *git.Commit) string {
	line, _, _ := strings.Cut(strings.TrimSpace(commit.Message), "\n")
	return fmt.Sprintf("%.200s", line)
}
