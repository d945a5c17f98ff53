// Package org holds the org commands.
package org

import (
	"context"

	"forge/models/access"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List your organizations", Define: orgList},
		{Name: "view", Summary: "Show an organization", Define: orgView},
		{Name: "create", Summary: "Make an organization that you own", Define: orgCreate},
		{Name: "edit", Summary: "Change an organization's profile and settings", Define: orgEdit},
		{Name: "rename", Summary: "Change an organization's name", Define: orgRename},
		{Name: "delete", Summary: "Delete an organization with its repositories", Define: orgDelete},
		{Name: "leave", Summary: "End your own membership", Define: orgLeave},
		{Name: "invite", Summary: "Invite a user, or a mail address", Define: orgInvite},
		{Name: "invitation", Summary: "Manage the invitations that are pending", Children: invitationCommands},
		{Name: "member", Summary: "Manage an organization's people", Children: memberCommands},
		{Name: "join-code", Summary: "Manage the codes with which people sign up", Children: joinCodeCommands},
		{Name: "pin", Summary: "Manage the repositories that the overview shows first", Children: pinCommands},
		{Name: "avatar", Summary: "Manage an organization's picture", Children: avatarCommands},
		{Name: "import", Summary: "Bring a GitHub organization's repositories, issues and pull requests here", Define: orgImport},
		{Name: "audit", Summary: "Show who changed what, newest first", Define: orgAudit},
	}
}

// inOrg returns an action that resolves the organization in the name argument and then runs act.
func inOrg(name *cmdline.Param, act func(context.Context, *cli.Call, access.Org) error) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		// A required name must not fall back to the home organization, or a script with an empty variable would change that organization.
		if name.IsRequired && name.Value() == "" {
			return cmdline.Usagef("The name of the organization is empty.")
		}
		org, err := c.Org(ctx, name.Value())
		if err != nil {
			return err
		}
		return act(ctx, c, org)
	}
}
