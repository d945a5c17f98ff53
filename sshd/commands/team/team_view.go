package team

import (
	"context"
	"fmt"
	"strings"

	"forge/models/orgs/teams"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/present/gh"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func visibility(team *teams.Team) output.Span {
	if team.Secret {
		return output.Yellow.Of("secret")
	}
	return output.Faint.Of("visible")
}

func teamList(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.ListFlags[gh.Team](d)
	d.About = "Without ORG, they are those of your home organization."
	d.Example("team list acme")
	return func(ctx context.Context, c *cli.Call) error {
		org, err := c.Org(ctx, name.Value())
		if err != nil {
			return err
		}
		return cli.Listing[teams.Team, gh.Team]{
			Fetch: func(page paging.Page) (paging.List[teams.Team], error) { return c.Teams.List(ctx, org, page) },
			JSON:  func(team teams.Team) gh.Team { return gh.NewTeam(c.Site, &team) },
			Table: output.NewTable("TEAM", "MEMBERS", "VISIBILITY", "PARENT", "DESCRIPTION"),
			Cells: func(team teams.Team) []output.Cell {
				return cli.Cells(output.Bold.Of(team.FullName()), cli.Number(team.Members), visibility(&team), output.Plain(team.Parent), output.Plain(team.Description))
			},
			Empty: org.Slug + " has no team that you can see.",
		}.Print(ctx, c, format)
	}
}

func teamView(d *cli.Definition) cli.Action {
	name, format := d.TextArg("TEAM"), cli.JSONFlags[gh.TeamDetail](d)
	d.About = aboutNames
	d.Example("team view acme/core", "team view acme/core --jq .members[].login")
	return inTeam(name, func(ctx context.Context, c *cli.Call, team *teams.Team) error {
		detail, err := loadDetail(ctx, c, team)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, detail)
		}
		var facts output.Facts
		facts.Add("team", output.Bold.Of(team.FullName()))
		facts.Add("name", output.Plain(team.Name))
		facts.Add("description", output.Plain(team.Description))
		facts.Add("visibility", visibility(team))
		facts.Add("parent", output.Plain(team.Parent))
		facts.Add("members", output.Plain(strings.Join(collect.Map(detail.Members, describeMember), ", ")))
		facts.Add("repositories", output.Plain(strings.Join(collect.Map(detail.Repositories, describeRepo), ", ")))
		facts.Add("url", output.Plain(detail.URL))
		c.Out.Facts(facts)
		return nil
	})
}

func loadDetail(ctx context.Context, c *cli.Call, team *teams.Team) (gh.TeamDetail, error) {
	all := paging.Page{Size: paging.MaxSize}
	members, err := c.Teams.Members(ctx, team, all)
	if err != nil {
		return gh.TeamDetail{}, err
	}
	grants, err := c.Teams.Repos(ctx, team, all)
	if members.More || grants.More {
		c.Out.Notef("Only the first %d members and repositories are shown.", all.Size)
	}
	return gh.NewTeamDetail(c.Site, team, members.Items, grants.Items), err
}

func describeMember(m gh.TeamMember) string { return fmt.Sprintf("%s (%s)", m.Login, m.Role) }

func describeRepo(g gh.TeamRepo) string {
	if g.IsInherited {
		return fmt.Sprintf("%s (%s, inherited)", g.NameWithOwner, g.Role)
	}
	return fmt.Sprintf("%s (%s)", g.NameWithOwner, g.Role)
}
