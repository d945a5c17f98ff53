// Package team holds the team commands.
package team

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/orgs/teams"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

const aboutNames = "TEAM is ORG/NAME, or a bare NAME in your home organization."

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

// resolveOrg splits "acme/core", "@acme/core" or "core" into the resolved organization and the team's name.
func resolveOrg(ctx context.Context, c *cli.Call, typed string) (org access.Org, name string, err error) {
	slug, name, qualified := strings.Cut(typed, "/")
	if !qualified {
		slug, name = "", typed
	}
	org, err = c.Org(ctx, slug)
	return org, name, err
}

// inTeam returns an action that resolves the team named by the argument and then runs act.
func inTeam(typed *cmdline.Param, act func(context.Context, *cli.Call, *teams.Team) error) cli.Action {
	return func(ctx context.Context, c *cli.Call) error {
		org, name, err := resolveOrg(ctx, c, typed.Value())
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

type settingsInput struct{ description, parent, secret, visible *cmdline.Param }

func settingsFlags(d *cli.Definition) settingsInput {
	return settingsInput{
		description: d.Text("description d", "TEXT", "One line that says what it is for"),
		parent:      d.Text("parent", "NAME", "The team whose grants it inherits; empty for none"),
		secret:      d.Switch("secret", "Only its own people and the owners can see it"),
		visible:     d.Switch("visible", "Every member of the organization can see it (the default)"),
	}
}

func (s settingsInput) read(name *string) (teams.Settings, error) {
	settings := teams.Settings{Name: name, Description: s.description.IfGiven(), Parent: s.parent.IfGiven()}
	if s.secret.Given() || s.visible.Given() {
		settings.Secret = new(s.secret.Given())
	}
	return settings, cli.AtMostOne(s.secret, s.visible)
}

func teamCreate(d *cli.Definition) cli.Action {
	typed, flags := d.TextArg("TEAM"), settingsFlags(d)
	d.About = aboutNames + ` A name such as "Core Platform" becomes core-platform in mentions and commands.`
	d.Example("team create acme/core --description Keeps the lights on", "team create acme/On call --parent core")
	return func(ctx context.Context, c *cli.Call) error {
		org, name, err := resolveOrg(ctx, c, typed.Value())
		if err != nil {
			return err
		}
		settings, err := flags.read(&name)
		if err != nil {
			return err
		}
		team, err := c.Teams.Create(ctx, org, settings)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(team.Path())))
		return nil
	}
}

func teamEdit(d *cli.Definition) cli.Action {
	typed, name, flags := d.TextArg("TEAM"), d.Text("name", "TEXT", "A new name"), settingsFlags(d)
	d.About = aboutNames
	d.Example("team edit acme/core --name Core Platform", "team edit acme/security --secret")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		if err := cli.AtLeastOne(name, flags.description, flags.parent, flags.secret, flags.visible); err != nil {
			return err
		}
		settings, err := flags.read(name.IfGiven())
		if err != nil {
			return err
		}
		updated, err := c.Teams.Update(ctx, team, settings)
		if err := c.ReportAccessLoss(updated.Ended, err); err != nil {
			return err
		}
		c.Out.Donef("Saved the settings of %s.", updated.Mention())
		return nil
	})
}

func teamDelete(d *cli.Definition) cli.Action {
	typed, confirmation := d.TextArg("TEAM"), cli.ConfirmFlag(d)
	d.About = aboutNames + " Its child teams stay, with their own grants only."
	d.Example("team delete acme/core --yes")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		if err := confirmation.Check("This deletes " + team.Mention() + ", and its people lose the access that it gave them."); err != nil {
			return err
		}
		err := c.ReportAccessLoss(c.Teams.Delete(ctx, team))
		return c.Done(err, "Deleted %s.", team.Mention())
	})
}
