package org

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/present/gh"
	"forge/models/repos"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

func orgList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[gh.Org](d)
	d.Example("org list")
	return func(ctx context.Context, c *cli.Call) error {
		return cli.Listing[access.Org, gh.Org]{
			Fetch: cli.Unpaged(c.Orgs.Mine(ctx, c.Actor)),
			JSON:  func(org access.Org) gh.Org { return gh.NewOrg(c.Site, c.Actor.User, org) },
			Table: output.NewTable("NAME", "ROLE", "INFO", "DESCRIPTION"),
			Cells: func(org access.Org) []output.Cell {
				return cli.Cells(output.Bold.Of(org.Slug), output.Plain(string(org.Role())), orgInfo(gh.NewOrg(c.Site, c.Actor.User, org)), output.Plain(org.Description))
			},
			Empty: "You belong to no organization.",
		}.Print(ctx, c, format)
	}
}

func orgInfo(o gh.Org) output.Span {
	var notes []string
	if o.IsHome {
		notes = append(notes, "home")
	}
	if o.IsSuspended {
		notes = append(notes, "suspended")
	}
	return output.Faint.Of(strings.Join(notes, ", "))
}

func orgView(d *cli.Definition) cli.Action {
	name, format := d.Arg("ORG").Optional(), cli.JSONFlags[gh.OrgDetail](d)
	d.About = "Without ORG, it is your home organization. The counts cover what you can see."
	d.Example("org view acme", "org view acme --jq .members.totalCount")
	return inOrg(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		detail, err := loadDetail(ctx, c, org)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, detail)
		}
		c.Out.Facts(orgFacts(detail))
		return nil
	})
}

func loadDetail(ctx context.Context, c *cli.Call, org access.Org) (detail gh.OrgDetail, err error) {
	tally, err := c.Repos.CountByOwner(ctx, org.AsOwner())
	if err != nil {
		return detail, err
	}
	people, _, err := c.Orgs.CountMembers(ctx, org)
	if err != nil {
		return detail, err
	}
	named := func(share repos.NamedCount) gh.Name { return gh.Name{Name: share.Name} }
	detail = gh.OrgDetail{Org: gh.NewOrg(c.Site, c.Actor.User, org), Languages: collect.Map(tally.Languages, named), Topics: collect.Map(tally.Topics, named)}
	detail.Repositories.TotalCount, detail.Members.TotalCount = tally.Repos, people.Total()
	settings := org.VisibleSettings()
	detail.BillingEmail = settings.BillingEmail
	detail.MembersCanCreateRepositories, detail.MembersCanPublishRepositories = settings.MembersCanCreateRepos, settings.MembersCanPublishRepos
	detail.Teams.TotalCount, err = c.Teams.Count(ctx, org)
	return detail, err
}

func orgFacts(d gh.OrgDetail) (facts output.Facts) {
	top := func(all []gh.Name) output.Span {
		const most = 8
		return output.Plain(strings.Join(collect.Map(all[:min(len(all), most)], func(item gh.Name) string { return item.Name }), ", "))
	}
	facts.Add("name", output.Bold.Of(d.Login))
	facts.Add("display name", output.Plain(d.Name))
	facts.Add("description", output.Plain(d.Description))
	facts.Add("website", output.Plain(d.WebsiteURL))
	facts.Add("location", output.Plain(d.Location))
	facts.Add("your role", output.Plain(string(d.Role)))
	facts.Add("info", orgInfo(d.Org))
	facts.Add("repositories", cli.Number(d.Repositories.TotalCount))
	facts.Add("people", cli.Number(d.Members.TotalCount))
	if d.Role != "" {
		facts.Add("teams", cli.Number(d.Teams.TotalCount))
	}
	facts.Add("top languages", top(d.Languages))
	facts.Add("top topics", top(d.Topics))
	if d.BillingEmail != nil {
		facts.Add("billing email", output.Plain(*d.BillingEmail))
	}
	facts.Add("url", output.Plain(d.URL))
	return facts
}
