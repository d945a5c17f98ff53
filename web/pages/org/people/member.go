package people

import (
	"net/url"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

type membersView struct {
	org.Header

	filter  orgs.MemberFilter
	members []orgs.Member
	pager   view.Pager
	own     orgs.Member // the viewer's membership, if they have one
}

func (v membersView) section() string {
	switch v.filter.Role {
	case models.OrgOwner:
		return "Owners"
	case models.OrgMember:
		return "Members"
	}
	return "Everyone"
}

func listMembers(c *pages.Request, in access.Org) error { return renderMembers(c, in, nil) }

func renderMembers(c *pages.Request, in access.Org, refusal error) (err error) {
	page := membersView{filter: orgs.MemberFilter{Query: c.Query("query")}}
	if role := c.Query("role"); role != "" {
		if page.filter.Role, err = models.ParseOrgRole(role); err != nil {
			return err
		}
	}
	list, err := c.Orgs.Members(c.Context(), in, page.filter, c.Page())
	if err != nil {
		return err
	}
	page.members, page.pager = list.Items, view.ListPager(&url.URL{Path: path(in, ""), RawQuery: c.R.URL.RawQuery}, c.Page(), list)
	if in.Role() != "" {
		if page.own, err = c.Orgs.Membership(c.Context(), in); err != nil {
			return err
		}
	}
	if page.Header, err = org.LoadHeader(c, in, "People"); err != nil {
		return err
	}
	form := &view.Form{}
	return c.RenderForm(form, refusal, membersPage(page, form))
}

func setRole(c *pages.Request, in access.Org) error {
	userID, err := c.Number("userID")
	if err != nil {
		return err
	}
	role, err := models.ParseOrgRole(c.Form().Get("role"))
	if err == nil {
		err = c.ReportAccessLoss(c.Orgs.SetRole(c.Context(), in, userID, role))
	}
	if err != nil {
		return renderMembers(c, in, err)
	}
	return c.RedirectWithFlash(c.ReturnTo(path(in, "")), "Their role is "+string(role)+" now.")
}

func removeMember(c *pages.Request, in access.Org) error {
	userID, err := c.Number("userID")
	if err != nil {
		return err
	}
	if err := c.ReportAccessLoss(c.Orgs.RemoveMember(c.Context(), in, userID)); err != nil {
		return renderMembers(c, in, err)
	}
	return c.RedirectWithFlash(path(in, ""), "Removed them from "+in.Slug+", with their teams and their access.")
}

func setVisibility(c *pages.Request, in access.Org) error {
	hidden := c.Form().Get("visibility") == "hidden"
	if err := c.Orgs.SetHidden(c.Context(), in, hidden); err != nil {
		return renderMembers(c, in, err)
	}
	if hidden {
		return c.RedirectWithFlash(path(in, ""), "Your membership is hidden from outsiders.")
	}
	return c.RedirectWithFlash(path(in, ""), "Anyone can see your membership.")
}

func leave(c *pages.Request, in access.Org) error {
	if err := c.ReportAccessLoss(c.Orgs.Leave(c.Context(), in)); err != nil {
		return renderMembers(c, in, err)
	}
	return c.RedirectWithFlash("/", "You have left "+in.Slug+".")
}
