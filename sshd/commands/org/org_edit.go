package org

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/orgs"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type profileInput struct {
	name, description, website, location, billingEmail, creators, publishers *cmdline.Param
}

func profileFlags(d *cli.Definition) profileInput {
	return profileInput{
		name:         d.Text("name", "TEXT", "The display name"),
		description:  d.Text("description d", "TEXT", "One line that says what it does"),
		website:      d.Word("website", "URL", "Its website"),
		location:     d.Text("location", "TEXT", "Where it is"),
		billingEmail: d.Text("billing-email", "ADDRESS", "A mail address that only owners see"),
		creators:     d.Word("repo-creators", "WHO", "Who may create repositories: members or owners"),
		publishers:   d.Word("repo-publishers", "WHO", "Who may make repositories public or transfer them: owners (the default) or members"),
	}
}

func (p profileInput) read() (profile orgs.Profile, err error) {
	profile = orgs.Profile{
		DisplayName: p.name.IfGiven(), Description: p.description.IfGiven(),
		Website: p.website.IfGiven(), Location: p.location.IfGiven(), BillingEmail: p.billingEmail.IfGiven(),
	}
	if profile.MembersCanCreateRepos, err = allowsMembers(p.creators, "--repo-creators"); err != nil {
		return profile, err
	}
	profile.MembersCanPublishRepos, err = allowsMembers(p.publishers, "--repo-publishers")
	return profile, err
}

// allowsMembers reads a flag that takes "members" or "owners". It returns nil if the flag is not given.
func allowsMembers(flag *cmdline.Param, name string) (*bool, error) {
	if !flag.Given() {
		return nil, nil
	}
	who := strings.TrimSuffix(strings.ToLower(flag.Value()), "s")
	if who != "member" && who != "owner" {
		return nil, cmdline.Usagef("%s takes members or owners, not %.60q.", name, flag.Value())
	}
	return new(who == "member"), nil
}

func orgCreate(d *cli.Definition) cli.Action {
	slug, flags := d.Arg("ORG"), profileFlags(d)
	d.Example("org create acme --name Acme Robotics --website acme.example")
	return func(ctx context.Context, c *cli.Call) error {
		profile, err := flags.read()
		if err != nil {
			return err
		}
		org, err := c.Orgs.Create(ctx, c.Actor, slug.Value(), profile)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL("/" + org.Slug)))
		return nil
	}
}

func orgEdit(d *cli.Definition) cli.Action {
	name, flags := d.Arg("ORG"), profileFlags(d)
	d.About = "What you do not name stays as it is. An empty value, as in --location=, clears a field."
	d.Example("org edit acme --description Robots for the warehouse --location Lisbon", "org edit acme --repo-creators owners")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		err := cli.AtLeastOne(flags.name, flags.description, flags.website, flags.location, flags.billingEmail, flags.creators, flags.publishers)
		if err != nil {
			return err
		}
		profile, err := flags.read()
		if err != nil {
			return err
		}
		return c.Done(c.Orgs.Update(ctx, org, profile), "Saved the settings of %s.", org.Slug)
	})
}

func orgRename(d *cli.Definition) cli.Action {
	name, next := d.Arg("OLD"), d.Arg("NEW")
	d.About = "Links and Git remotes with the old name keep working until someone else takes it, which they cannot for 30 days."
	d.Example("org rename acme acme-robotics")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		slug, err := c.Orgs.Rename(ctx, org, next.Value())
		return c.Done(err, "Renamed %s to %s.", org.Slug, slug)
	})
}

func orgDelete(d *cli.Definition) cli.Action {
	name, confirmation := d.Arg("ORG"), cli.ConfirmFlag(d)
	d.About = "Its people keep their accounts. An administrator of the site can restore it for 30 days."
	d.Example("org delete acme --yes")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		if err := org.CheckManage(); err != nil {
			return err
		}
		if err := confirmation.Check("This deletes " + org.Slug + " with all of its repositories."); err != nil {
			return err
		}
		return c.Done(c.Orgs.Delete(ctx, org, name.Value()), "Deleted %s. An administrator of this site can restore it for 30 days.", org.Slug)
	})
}

func avatarCommands() []cli.Command {
	return []cli.Command{
		{Name: "set", Summary: "Take the picture from standard input", Define: avatarSet},
		{Name: "remove", Summary: "Go back to the generated picture", Define: avatarRemove},
	}
}

func avatarSet(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	d.About = "It may be a PNG, JPEG, GIF or WebP image. Its middle square is kept."
	d.Example("org avatar set acme < logo.png")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		picture, err := c.Input()
		if err != nil {
			return err
		}
		return c.Done(c.Orgs.SetAvatar(ctx, org, picture), "Changed the picture of %s.", org.Slug)
	})
}

func avatarRemove(d *cli.Definition) cli.Action {
	name := d.Arg("ORG")
	cli.AcceptYes(d)
	d.Example("org avatar remove acme")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		return c.Done(c.Orgs.RemoveAvatar(ctx, org), "Removed the picture of %s.", org.Slug)
	})
}
