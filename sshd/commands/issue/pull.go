package issue

import (
	"context"
	"slices"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
)

// PullCommands lists the commands that work on a pull request just as they do on an issue.
func PullCommands() (shared []cli.Command) {
	names := []string{"comment", "reopen", "lock", "unlock", "react", "history", "delete-version", "subscribe", "unsubscribe"}
	reword := strings.NewReplacer("an issue", "a pull request", "issues", "pull requests", "the issue", "the pull request")
	for _, command := range Commands() {
		if define := command.Define; slices.Contains(names, command.Name) {
			shared = append(shared, cli.Command{Name: command.Name, Summary: reword.Replace(command.Summary), Define: func(d *cli.Definition) cli.Action {
				d.OnPulls = true
				act := define(d)
				d.Examples = collect.Map(d.Examples, func(line string) string { return "pr" + strings.TrimPrefix(line, "issue") })
				for _, flag := range d.Flags {
					flag.Help = reword.Replace(flag.Help)
				}
				return act
			}})
		}
	}
	return shared
}

// PullArg declares the pull request that a command works on, and -R. find reads it.
func PullArg(d *cli.Definition) (find func(context.Context, *cli.Call) (access.Repo, *pulls.Pull, error)) {
	args := issueArgs{issues: d.Arg("PR"), repo: cli.RepoFlag(d)}
	return func(ctx context.Context, c *cli.Call) (access.Repo, *pulls.Pull, error) {
		named, err := args.one(ctx, c)
		if err != nil {
			return named.repo, nil, err
		}
		pull, err := c.Pulls.Get(ctx, named.repo, named.number)
		return named.repo, pull, err
	}
}
