package team

import (
	"net/url"

	"forge/models"
	"forge/models/orgs"
	"forge/models/orgs/teams"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func listMembers(c *pages.Request, team *teams.Team) error {
	return renderMembers(c, team, &view.Form{}, nil)
}

func renderMembers(c *pages.Request, team *teams.Team, form *view.Form, refusal error) error {
	list, err := c.Teams.Members(c.Context(), team, c.Page())
	if err != nil {
		return err
	}
	field := view.Field{Name: "user", Label: "Add a member of " + team.Org.Slug, Placeholder: "User name", Autocomplete: "off", Required: true, Verbatim: true}
	if team.MayMaintain() {
		everyone, err := c.Orgs.Members(c.Context(), team.Org, orgs.MemberFilter{}, paging.Page{Size: maxSuggestions})
		if err != nil {
			return err
		}
		field.Suggestions = collect.Map(everyone.Items, func(member orgs.Member) string { return member.Login })
	}
	header, err := org.LoadHeader(c, team.Org, team.Name)
	if err != nil {
		return err
	}
	pager := view.NewPager(&url.URL{Path: team.Path()}, c.Page(), team.Members)
	return c.RenderForm(form, refusal, membersPage(header, team, list.Items, pager, field, form))
}

func setMember(c *pages.Request, team *teams.Team) error {
	form := c.Form()
	maintainer, err := teams.ParseRole(form.Get("role"))
	if err == nil {
		err = c.Teams.SetMember(c.Context(), team, form.Get("user"), maintainer)
	}
	if err != nil {
		return renderMembers(c, team, form, err)
	}
	return c.RedirectWithFlash(team.Path(), text.Name(form.Get("user"))+" is a "+teams.Member{Maintainer: maintainer}.Role()+" of "+team.Mention()+" now.")
}

func removeMember(c *pages.Request, team *teams.Team) error {
	if err := c.ReportAccessLoss(c.Teams.RemoveMember(c.Context(), team, c.Form().Get("user"))); err != nil {
		return err
	}
	// A user who leaves a secret team can no longer see its page.
	if _, err := c.Teams.Resolve(c.Context(), team.Org, team.Slug); errs.Is(err, models.CodeNotFound) {
		return c.RedirectWithFlash(org.Path(team.Org, "/teams"), "You have left "+team.Mention()+".")
	}
	return c.RedirectWithFlash(team.Path(), "Removed from "+team.Mention()+".")
}

func memberRoles() []view.Option {
	return []view.Option{
		{Value: "member", Label: "Member", Help: "Has the team's roles on repositories."},
		{Value: "maintainer", Label: "Maintainer", Help: "Also adds and removes people, and changes the team's settings."},
	}
}
