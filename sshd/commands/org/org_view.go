package org

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/repos"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type orgJSON struct {
	Login       string         `json:"login"`
	Name        string         `json:"name"`
	Description string         `json:"description"`
	WebsiteURL  string         `json:"websiteUrl"`
	Location    string         `json:"location"`
	Role        models.OrgRole `json:"role"` // the viewer's
	IsHome      bool           `json:"isHome"`
	IsSuspended bool           `json:"isSuspended"`
	URL         string         `json:"url"`
	CreatedAt   cli.Timestamp  `json:"createdAt"`
}

type detailJSON struct {
	orgJSON

	BillingEmail                  *string        `json:"billingEmail"`                  // null but for owners
	MembersCanCreateRepositories  *bool          `json:"membersCanCreateRepositories"`  // null for outsiders
	MembersCanPublishRepositories *bool          `json:"membersCanPublishRepositories"` // null for outsiders
	Repositories                  cli.TotalJSON  `json:"repositories"`
	Members                       cli.TotalJSON  `json:"members"`
	Teams                         cli.TotalJSON  `json:"teams"`
	Languages                     []cli.NameJSON `json:"languages"`
	Topics                        []cli.NameJSON `json:"topics"`
}

func newOrgJSON(c *cli.Call, org access.Org) orgJSON {
	return orgJSON{
		Login: org.Slug, Name: org.DisplayName, Description: org.Description, WebsiteURL: org.Website, Location: org.Location,
		Role: org.Role(), IsHome: org.ID == c.Actor.User.OrganizationID, IsSuspended: org.Suspended(),
		URL: c.Site.URL("/" + org.Slug), CreatedAt: cli.Timestamp(org.CreatedAt),
	}
}

func orgList(d *cli.Definition) cli.Action {
	format := cli.ListFlags[orgJSON](d)
	d.Example("org list")
	return func(ctx context.Context, c *cli.Call) error {
		return cli.Listing[access.Org, orgJSON]{
			Fetch: cli.Whole(c.Orgs.Mine(ctx, c.Actor)),
			JSON:  func(org access.Org) orgJSON { return newOrgJSON(c, org) },
			Table: output.NewTable("NAME", "ROLE", "INFO", "DESCRIPTION"),
			Cells: func(org access.Org) []output.Cell {
				return cli.Cells(output.Bold.Of(org.Slug), output.Plain(string(org.Role())), newOrgJSON(c, org).info(), output.Plain(org.Description))
			},
			Empty: "You belong to no organization.",
		}.Print(ctx, c, format)
	}
}

func (o orgJSON) info() output.Span {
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
	name, format := d.Arg("ORG").Optional(), cli.JSONFlags[detailJSON](d)
	d.About = "Without ORG, it is your home organization. The counts cover what you can see."
	d.Example("org view acme", "org view acme --jq .members.totalCount")
	return in(name, func(ctx context.Context, c *cli.Call, org access.Org) error {
		detail, err := loadDetail(ctx, c, org)
		if err != nil {
			return err
		}
		if format.Wanted() {
			return format.PrintOne(ctx, c, detail)
		}
		c.Out.Facts(detail.facts())
		return nil
	})
}

func loadDetail(ctx context.Context, c *cli.Call, org access.Org) (detail detailJSON, err error) {
	tally, err := c.Repos.Tally(ctx, org.AsOwner())
	if err != nil {
		return detail, err
	}
	people, _, err := c.Orgs.CountMembers(ctx, org)
	if err != nil {
		return detail, err
	}
	named := func(share repos.Share) cli.NameJSON { return cli.NameJSON{Name: share.Name} }
	detail = detailJSON{orgJSON: newOrgJSON(c, org), Languages: collect.Map(tally.Languages, named), Topics: collect.Map(tally.Topics, named)}
	detail.Repositories.TotalCount, detail.Members.TotalCount = tally.Repos, people.Total()
	if org.NeedMember() == nil {
		detail.MembersCanCreateRepositories = &org.MembersCanCreateRepos
		detail.MembersCanPublishRepositories = &org.MembersCanPublishRepos
	}
	if org.NeedOwner() == nil {
		detail.BillingEmail = &org.BillingEmail
	}
	detail.Teams.TotalCount, err = c.Teams.Count(ctx, org)
	return detail, err
}

func (d detailJSON) facts() (facts output.Facts) {
	top := func(all []cli.NameJSON) output.Span {
		const most = 8
		return output.Plain(strings.Join(collect.Map(all[:min(len(all), most)], func(item cli.NameJSON) string { return item.Name }), ", "))
	}
	facts.Add("name", output.Bold.Of(d.Login))
	facts.Add("display name", output.Plain(d.Name))
	facts.Add("description", output.Plain(d.Description))
	facts.Add("website", output.Plain(d.WebsiteURL))
	facts.Add("location", output.Plain(d.Location))
	facts.Add("your role", output.Plain(string(d.Role)))
	facts.Add("info", d.info())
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
