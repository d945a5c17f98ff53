package team

import (
	"context"

	"forge/models"
	"forge/models/orgs/teams"
	"forge/models/platform/text"
	"forge/sshd/commands/cli"
)

func teamAdd(d *cli.Definition) cli.Action {
	typed, login := d.Arg("TEAM"), d.Arg("USER")
	role := d.Word("role", "ROLE", "member (the default) or maintainer")
	d.About = aboutNames + " A maintainer can add and remove people, and change the team's settings."
	d.Example("team add acme/core grace", "team add acme/core linus --role maintainer")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		maintainer, err := teams.ParseRole(role.Value())
		if err != nil {
			return err
		}
		err = c.Teams.SetMember(ctx, team, login.Value(), maintainer)
		return c.Done(err, "%s is a %s of %s.", text.Name(login.Value()), teams.Member{Maintainer: maintainer}.Role(), team.Mention())
	})
}

func teamRemove(d *cli.Definition) cli.Action {
	typed, login := d.Arg("TEAM"), d.Arg("USER")
	cli.AcceptYes(d)
	d.About = aboutNames + " Anyone may take themselves out."
	d.Example("team remove acme/core grace")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		err := c.ReportAccessLoss(c.Teams.RemoveMember(ctx, team, login.Value()))
		return c.Done(err, "Removed %s from %s.", text.Name(login.Value()), team.Mention())
	})
}

func teamGrant(d *cli.Definition) cli.Action {
	typed, repoName := d.Arg("TEAM"), d.Arg("REPO")
	roleName := d.Word("role", "ROLE", "read, triage, write (the default), maintain or admin")
	d.About = aboutNames + " REPO is one of the same organization that you administer."
	d.Example("team grant acme/core acme/api --role maintain")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		role, err := models.ParseRole(roleName.Or(string(models.RoleWrite)))
		if err != nil {
			return err
		}
		repo, err := c.Teams.FindRepo(ctx, team, repoName.Value())
		if err != nil {
			return err
		}
		err = c.ReportAccessLoss(c.Teams.Grant(ctx, team, repo, role))
		return c.Done(err, "%s has %s access to %s.", team.Mention(), role, repo.FullName())
	})
}

func teamRevoke(d *cli.Definition) cli.Action {
	typed, repoName := d.Arg("TEAM"), d.Arg("REPO")
	cli.AcceptYes(d)
	d.About = aboutNames
	d.Example("team revoke acme/core acme/api")
	return inTeam(typed, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		repo, err := c.Teams.FindRepo(ctx, team, repoName.Value())
		if err != nil {
			return err
		}
		err = c.ReportAccessLoss(c.Teams.Revoke(ctx, team, repo))
		return c.Done(err, "Took %s off %s.", team.Mention(), repo.FullName())
	})
}
