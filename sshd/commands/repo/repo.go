// Package repo holds the repo commands.
package repo

import (
	"forge/models"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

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
