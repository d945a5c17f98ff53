// Package commands holds the commands that users run as "ssh forge …".
// A command declares its flags, calls an operation and prints the result. The business rules are in the packages under models.
package commands

import (
	"forge/sshd/commands/account"
	"forge/sshd/commands/admin"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/email"
	"forge/sshd/commands/inbox"
	"forge/sshd/commands/invitation"
	"forge/sshd/commands/issue"
	"forge/sshd/commands/label"
	"forge/sshd/commands/milestone"
	"forge/sshd/commands/org"
	"forge/sshd/commands/pr"
	"forge/sshd/commands/repo"
	"forge/sshd/commands/team"
	"forge/sshd/commands/webhook"
)

//go:generate go test . -run ^TestReferenceIsFresh$ -update

// accountCommands lists the top-level commands for a user with an account.
func accountCommands() []cli.Command {
	return []cli.Command{
		{Name: "issue", Summary: "Work with issues", Children: issue.Commands},
		{Name: "inbox", Summary: "Read your notifications", Children: inbox.Commands},
		{Name: "pr", Summary: "Work with pull requests", Children: pr.Commands},
		{Name: "check", Summary: "Report and list the checks of a commit", Children: pr.CheckCommands},
		{Name: "label", Summary: "Manage a repository's labels", Children: label.Commands},
		{Name: "milestone", Summary: "Manage a repository's milestones", Children: milestone.Commands},
		{Name: "repo", Summary: "Work with repositories", Children: repo.Commands},
		{Name: "org", Summary: "Work with organizations and their people", Children: org.Commands},
		{Name: "team", Summary: "Manage an organization's teams", Children: team.Commands},
		{Name: "webhook", Summary: "Post events to other servers", Children: webhook.Commands},
		{Name: "invitation", Summary: "Answer invitations to organizations", Children: invitation.Commands},
		{Name: "email", Summary: "List your addresses, and choose the one for commits", Children: email.Commands},
		{Name: "ssh-key", Summary: "Manage your SSH keys", Children: account.KeyCommands},
		{Name: "token", Summary: "Manage your access tokens", Children: account.TokenCommands},
		{Name: "admin", Summary: "Administer the site", Children: admin.Commands},
		{Name: "status", Summary: "Show what waits for you", Define: issue.Status},
		{Name: "whoami", Summary: "Show your account", Define: account.Whoami},
		{Name: "login", Summary: "Print a one-time link that signs your browser in", Define: account.Login},
		{Name: "alias", Summary: `Print the git alias behind "git forge"`, Define: account.Alias},
	}
}

// signupCommands lists the top-level commands for the login name cli.SignupLogin.
func signupCommands() []cli.Command {
	return []cli.Command{{Name: "signup", Summary: "Make an account for your key", Define: account.Signup}}
}
