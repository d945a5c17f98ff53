// Package browse serves what is in a repository: refs, commits with their statuses, and files.
package browse

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/repos/code"
	"forge/web/api"
)

func Mount(t *api.Table) {
	repo := t.Repo()
	api.List(repo, "/branches", "List the branches", listBranches).Params("protected")
	api.Get(repo, "/branches/{branch+}", "Get a branch", getBranch)
	api.List(repo, "/tags", "List the tags", listTags)

	api.List(repo, "/commits", "List commits", listCommits).Params("sha", "path", "author", "since", "until").Rejects("committer")
	api.Get(repo, "/commits/{ref+}", "Get a commit", getCommit)
	api.Handle(repo, http.MethodPost, "/commits/{sha+}/purge", "Remove a commit for good", purgeCommit).
		Returns(http.StatusOK).RenameField("commit", "sha").ForgeOnly()
	api.Get(repo, "/compare/{basehead+}", "Compare two commits", compare).Paged()

	api.Handle(repo, http.MethodPost, "/statuses/{sha+}", "Report a check's status", createStatus).
		RenameField("name", "context").RenameField("url", "target_url")
	api.List(repo, "/statuses/{sha+}", "List a commit's statuses, at GitHub's older path", listStatuses("sha"))
	api.List(repo, "/commits/{ref+}/statuses", "List a commit's statuses", listStatuses("ref"))
	api.Get(repo, "/commits/{ref+}/status", "Get the latest status of each check, and their sum", getCombinedStatus).Paged()

	api.Get(repo, "/contents", "List the top folder", getContents).Params("ref")
	api.Get(repo, "/contents/{path+}", "Get a file, or list a folder", getContents).Params("ref", "raw")
	api.Get(repo, "/readme", "Get the README", getReadme).Params("ref")
}

// resolve resolves a revision. Like GitHub, it also accepts "heads/main" and "tags/v1".
func resolve(c *api.Request, repo access.Repo, ref string) (code.Revision, error) {
	revision, err := c.Code.Resolve(c.Context(), repo, ref)
	if errs.Is(err, models.CodeNotFound) && (strings.HasPrefix(ref, "heads/") || strings.HasPrefix(ref, "tags/")) {
		return c.Code.Resolve(c.Context(), repo, "refs/"+ref)
	}
	return revision, err
}
