// Package repo holds the repo commands.
package repo

import (
	"forge/models"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Commands lists the group.
func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List repositories", Define: repoList},
		{Name: "view", Summary: "Show a repository", Define: repoView},
		{Name: "create", Summary: "Make an empty repository", Define: repoCreate},
		{Name: "set-default", Summary: "Choose the repository for commands that name none", Define: repoSetDefault},
		{Name: "collaborator", Summary: "Manage who has a role on a repository", Children: collaboratorCommands},
	}
}

type repoJSON struct {
	Name             string        `json:"name"`
	NameWithOwner    string        `json:"nameWithOwner"`
	Owner            cli.LoginJSON `json:"owner"`
	Description      string        `json:"description"`
	IsPrivate        bool          `json:"isPrivate"`
	Visibility       string        `json:"visibility"`
	IsArchived       bool          `json:"isArchived"`
	DefaultBranchRef cli.NameJSON  `json:"defaultBranchRef"`
	Issues           cli.TotalJSON `json:"issues"`
	URL              string        `json:"url"`
	SSHURL           string        `json:"sshUrl"`
	CreatedAt        cli.Timestamp `json:"createdAt"`
	UpdatedAt        cli.Timestamp `json:"updatedAt"`
	PushedAt         cli.Timestamp `json:"pushedAt"`
}

func newRepoJSON(c *cli.Call, repo models.Repo) repoJSON {
	visibility := "PUBLIC"
	if repo.Private {
		visibility = "PRIVATE"
	}
	return repoJSON{
		Name: repo.Name, NameWithOwner: repo.FullName(), Owner: cli.LoginJSON{Login: repo.Owner}, Description: repo.Description,
		IsPrivate: repo.Private, Visibility: visibility, IsArchived: repo.Archived(),
		DefaultBranchRef: cli.NameJSON{Name: repo.DefaultBranch}, Issues: cli.TotalJSON{TotalCount: repo.OpenIssues},
		URL: c.Site.URL(repo.Path()), SSHURL: c.Site.SSHCloneURL(repo.FullName()),
		CreatedAt: cli.Timestamp(repo.CreatedAt), UpdatedAt: cli.Timestamp(repo.UpdatedAt), PushedAt: cli.Timestamp(repo.PushedAt),
	}
}

func repoInfo(repo *models.Repo) output.Span {
	info, style := "public", output.Faint
	if repo.Private {
		info, style = "private", output.Yellow
	}
	if repo.Archived() {
		info += ", archived"
	}
	return style.Of(info)
}
