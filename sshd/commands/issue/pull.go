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

// PullCommands returns the issue commands that also work on a pull request, with their help reworded for the pr group.
func PullCommands() (shared []cli.Command) {
	names := []string{"comment", "reopen", "lock", "unlock", "react", "history", "delete-version", "subscribe", "unsubscribe"}
	reword := strings.NewReplacer("an issue", "a pull request", "issues", "pull requests", "the issue", "the pull request")
	for _, command := range Commands() {
		if !slices.Contains(names, command.Name) {
			continue
		}
		define := func(d *cli.Definition) cli.Action {
			d.OnPulls = true
			act := command.Define(d)
			d.Examples = collect.Map(d.Examples, func(line string) string { return "pr" + strings.TrimPrefix(line, "issue") })
			for _, flag := range d.Flags {
				flag.Help = reword.Replace(flag.Help)
			}
			return act
		}
		shared = append(shared, cli.Command{Name: command.Name, Summary: reword.Replace(command.Summary), Define: define})
	}
	return shared
}

// PullAction is the part of a command that runs once its pull request is loaded.
type PullAction func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error

// PullArg declares the PR argument and the -R flag. It returns a wrapper that loads the pull request and then runs a PullAction.
func PullArg(d *cli.Definition) func(PullAction) cli.Action {
	args := issueArgs{issues: d.Arg("PR"), repo: cli.RepoFlag(d)}
	return func(act PullAction) cli.Action {
		return args.action(func(ctx context.Context, c *cli.Call, named target) error {
			pull, err := c.Pulls.Get(ctx, named.repo, named.number)
			if err != nil {
				return err
			}
			return act(ctx, c, named.repo, pull)
		})
	}
}
