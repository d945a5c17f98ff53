// Package repo holds the repo commands.
package repo

import (
	"forge/models"
	"forge/models/platform/collect"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Commands lists the group.
func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List repositories", Define: repoList},
		{Name: "view", Summary: "Show a repository", Define: repoView},
		{Name: "create", Summary: "Make an empty repository", Define: repoCreate},
		{Name: "import", Summary: "Copy a repository from another git host", Define: repoImport},
		{Name: "fork", Summary: "Copy a repository to yourself or an organization", Define: repoFork},
		{Name: "edit", Summary: "Change a repository's description, topics, visibility or default branch", Define: repoEdit},
		{Name: "rename", Summary: "Give a repository another name", Define: repoRename},
		{Name: "transfer", Summary: "Give a repository another owner", Define: repoTransfer},
		{Name: "archive", Summary: "Make a repository read-only", Define: repoArchive},
		{Name: "unarchive", Summary: "Make an archived repository writable again", Define: repoUnarchive},
		{Name: "delete", Summary: "Delete a repository", Define: repoDelete},
		{Name: "restore", Summary: "Bring a deleted repository back", Define: repoRestore},
		{Name: "purge", Summary: "Remove a commit for good", Define: repoPurge},
		{Name: "star", Summary: "Star a repository", Define: repoStar},
		{Name: "unstar", Summary: "Take your star back", Define: repoUnstar},
		{Name: "watch", Summary: "Choose how much of a repository you hear of", Define: repoWatch},
		{Name: "set-default", Summary: "Choose the repository for commands that name none", Define: repoSetDefault},
		{Name: "collaborator", Summary: "Manage who has a role on a repository", Children: collaboratorCommands},
		{Name: "protection", Summary: "Manage the rules that guard branches", Children: protectionCommands},
		{Name: "deploy-key", Summary: "Manage the keys that reach one repository", Children: deployKeyCommands},
	}
}

type repoJSON struct {
	Name             string         `json:"name"`
	NameWithOwner    string         `json:"nameWithOwner"`
	Owner            cli.LoginJSON  `json:"owner"`
	Description      string         `json:"description"`
	IsPrivate        bool           `json:"isPrivate"`
	Visibility       string         `json:"visibility"`
	IsArchived       bool           `json:"isArchived"`
	DefaultBranchRef cli.NameJSON   `json:"defaultBranchRef"`
	IsFork           bool           `json:"isFork"`
	IsEmpty          bool           `json:"isEmpty"`
	RepositoryTopics []cli.NameJSON `json:"repositoryTopics"`
	PrimaryLanguage  *cli.NameJSON  `json:"primaryLanguage"`
	LicenseInfo      *cli.NameJSON  `json:"licenseInfo"`
	DiskUsage        int64          `json:"diskUsage"` // in KiB
	StargazerCount   int            `json:"stargazerCount"`
	ForkCount        int            `json:"forkCount"`
	Issues           cli.TotalJSON  `json:"issues"`
	URL              string         `json:"url"`
	SSHURL           string         `json:"sshUrl"`
	CreatedAt        cli.Timestamp  `json:"createdAt"`
	UpdatedAt        cli.Timestamp  `json:"updatedAt"`
	PushedAt         cli.Timestamp  `json:"pushedAt"`
	ArchivedAt       cli.Timestamp  `json:"archivedAt"`
	DeletedAt        cli.Timestamp  `json:"deletedAt"`
}

func newRepoJSON(c *cli.Call, repo models.Repo) repoJSON {
	return repoJSON{
		Name: repo.Name, NameWithOwner: repo.FullName(), Owner: cli.LoginJSON{Login: repo.Owner}, Description: repo.Description,
		IsPrivate: repo.Private, Visibility: cli.Upper(repo.Visibility()), IsArchived: repo.Archived(),
		DefaultBranchRef: cli.NameJSON{Name: repo.DefaultBranch}, Issues: cli.TotalJSON{TotalCount: repo.OpenIssues},
		URL: c.Site.URL(repo.Path()), SSHURL: c.Site.SSHCloneURL(repo.FullName()),
		CreatedAt: cli.Timestamp(repo.CreatedAt), UpdatedAt: cli.Timestamp(repo.UpdatedAt), PushedAt: cli.Timestamp(repo.PushedAt),
		ArchivedAt: cli.Timestamp(repo.ArchivedAt), DeletedAt: cli.Timestamp(repo.DeletedAt),
		IsFork: repo.ParentID != 0, IsEmpty: repo.DefaultBranch == "", DiskUsage: repo.SizeBytes / models.KiB,
		RepositoryTopics: collect.Map(repo.Topics, func(topic string) cli.NameJSON { return cli.NameJSON{Name: topic} }),
		PrimaryLanguage:  nameOrNull(repo.Language), LicenseInfo: nameOrNull(repo.Licence), StargazerCount: repo.Stars, ForkCount: repo.Forks,
	}
}

func nameOrNull(name string) *cli.NameJSON {
	if name == "" {
		return nil
	}
	return &cli.NameJSON{Name: name}
}

func repoInfo(repo *models.Repo) output.Span {
	info, style := repo.Visibility(), output.Faint
	if repo.Private {
		style = output.Yellow
	}
	if repo.ParentID != 0 {
		info += ", fork"
	}
	if repo.Archived() {
		info += ", archived"
	}
	return style.Of(info)
}
