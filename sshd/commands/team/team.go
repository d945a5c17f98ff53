// Package team holds the team commands.
package team

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

const aboutNames = "TEAM is ORG/NAME, or a bare NAME in your home organization."

// Commands lists the group.
func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the teams that you may see", Define: teamList},
		{Name: "view", Summary: "Show a team, with its people and repositories", Define: teamView},
		{Name: "create", Summary: "Make a team with nobody in it", Define: teamCreate},
		{Name: "edit", Summary: "Change a team's settings", Define: teamEdit},
		{Name: "delete", Summary: "Delete a team and its grants", Define: teamDelete},
		{Name: "add", Summary: "Put a member of the organization in a team, or change their role there", Define: teamAdd},
		{Name: "remove", Summary: "Take someone out of a team", Define: teamRemove},
		{Name: "grant", Summary: "Give a team a role on a repository, or change it", Define: teamGrant},
		{Name: "revoke", Summary: "Take a team's role on a repository away", Define: teamRevoke},
	}
}

// place reads "acme/core", "@acme/core" or "core".
func place(ctx context.Context, c *cli.Call, typed string) (org access.Org, name string, err error) {
	slug, name, qualified := strings.Cut(typed, "/")
	if !qualified {
		slug, name = "", typed
	}
	org, err = c.Org(ctx, slug)
	return org, name, err
}

// in makes an action of one that works on the team that the argument names.
func in(typed *cmdline.Param, act func(context.Context, *cli.Call, *teams.Team) error) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		org, name, err := place(ctx, c, typed.Value())
		if err != nil {
			return err
		}
		team, err := c.Teams.Resolve(ctx, org, name)
		if err != nil {
			return err
		}
		return act(ctx, c, team)
	}
}
