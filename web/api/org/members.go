package org

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func mountMembers(t *api.Table) {
	org := t.Org()
	api.List(org, "/members", "List the members", listMembers).Params("role", "filter")
	api.Action(org, http.MethodGet, "/members/{username}", "Check that someone is a member", checkMember)
	api.Action(org, http.MethodDelete, "/members/{username}", "Remove a member", endMembership)
	api.Get(org, "/memberships/{username}", "Get a membership", func(c *api.Request, org access.Org) (Membership, error) {
		return getMembership(c, org, c.Param("username"))
	})
	api.Handle(org, http.MethodPut, "/memberships/{username}", "Set a member's role, or invite someone", setMembership).
		RenameField("who", "username")
	api.Action(org, http.MethodDelete, "/memberships/{username}", "Remove a member, or withdraw an invitation", endMembership)

	asOutsider := api.Under(t.Root(), "/orgs/{org}/public_members", func(c *api.Request, _ api.None) (access.Org, error) {
		return c.Orgs.Resolve(c.Context(), access.Actor{}, c.Param("org"))
	})
	api.List(asOutsider, "", "List the members that anyone sees", listMembers)
	api.Action(asOutsider, http.MethodGet, "/{username}", "Check that anyone sees a member", checkMember)
	api.Action(org, http.MethodPut, "/public_members/{username}", "Show your membership", setHidden(false))
	api.Action(org, http.MethodDelete, "/public_members/{username}", "Hide your membership", setHidden(true))

	own := api.Under(t.SignedIn(), "/user/memberships/orgs/{org}", func(c *api.Request, _ api.None) (access.Org, error) {
		return c.Orgs.Resolve(c.Context(), c.Actor, c.Param("org"))
	})
	api.Get(own, "", "Get your membership", func(c *api.Request, org access.Org) (Membership, error) {
		return getMembership(c, org, c.Actor.User.Login)
	})
	api.Handle(own, http.MethodPatch, "", "Accept an invitation", accept)
}

// Membership is a user's role in an organization, or their pending invitation.
type Membership struct {
	URL             string            `json:"url"`
	State           string            `json:"state"`
	Role            string            `json:"role"`
	OrganizationURL string            `json:"organization_url"`
	Organization    rest.Organization `json:"organization"`
	User            rest.User         `json:"user"`
}

func membership(c *api.Request, org access.Org, member orgs.Member, invited bool) Membership {
	shape := Membership{State: "active", Role: "member", Organization: c.REST.Organization(org.Org), User: c.REST.User(member.Person)}
	shape.OrganizationURL, shape.URL = shape.Organization.URL, shape.Organization.URL+"/memberships/"+member.Login
	if member.Role == models.OrgOwner {
		shape.Role = "admin"
	}
	if invited {
		shape.State = "pending"
	}
	return shape
}

func listMembers(c *api.Request, org access.Org) (list paging.List[rest.User], err error) {
	if _, err := c.Choice("filter", "all"); err != nil {
		return list, err
	}
	role, err := c.Choice("role", "all", "admin", "member")
	if err != nil {
		return list, err
	}
	filter := orgs.MemberFilter{Role: map[string]models.OrgRole{"admin": models.OrgOwner, "member": models.OrgMember}[role]}
	members, err := c.Orgs.Members(c.Context(), org, filter, c.Page())
	return api.Convert(members, func(member orgs.Member) rest.User { return c.REST.User(member.Person) }), err
}

func checkMember(c *api.Request, org access.Org) error {
	_, err := c.Orgs.Member(c.Context(), org, c.Param("username"))
	return err
}

func getMembership(c *api.Request, org access.Org, login string) (Membership, error) {
	member, invited, err := c.Orgs.MemberOrInvitee(c.Context(), org, login)
	return membership(c, org, member, invited), err
}

type roleBody struct {
	Role string `json:"role"`
}

func setMembership(c *api.Request, org access.Org, in roleBody) (Membership, error) {
	role, err := models.ParseOrgRole(in.Role)
	if err != nil {
		return Membership{}, err
	}
	result, err := c.Orgs.SetMembership(c.Context(), org, c.Param("username"), role)
	err = c.ReportAccessLoss(result.Ended, err)
	return membership(c, org, result.Member, result.Invited), err
}

func endMembership(c *api.Request, org access.Org) error {
	return c.ReportAccessLoss(c.Orgs.EndMembership(c.Context(), org, c.Param("username")))
}

func setHidden(hidden bool) func(*api.Request, access.Org) error {
	return func(c *api.Request, org access.Org) error {
		if !strings.EqualFold(c.Param("username"), c.Actor.User.Login) {
			return models.Forbidden("You can show or hide only your own membership.")
		}
		return c.Orgs.SetHidden(c.Context(), org, hidden)
	}
}

type stateBody struct {
	State string `json:"state"`
}

func accept(c *api.Request, org access.Org, in stateBody) (Membership, error) {
	if in.State != "active" {
		return Membership{}, models.Invalid(`To accept the invitation, set "state" to "active".`).On("state")
	}
	invitation, err := c.Orgs.Accept(c.Context(), c.Actor, orgs.InvitationRef{Org: org.Slug})
	if err != nil {
		return Membership{}, err
	}
	return membership(c, org, orgs.Member{Person: c.Actor.User.Person(), Role: invitation.Role}, false), nil
}
