// Package org serves organizations, their members and their teams.
package org

import (
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/orgs"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

func Mount(t *api.Table) {
	api.List(t.SignedIn(), "/user/orgs", "List your organizations", listMine)
	api.List(t.Owner(), "/orgs", "List a person's organizations", listForUser)
	api.Get(t.Org(), "", "Get an organization", get)
	api.Handle(t.Org(), http.MethodPatch, "", "Change an organization", update).RenameField("website", "blog").RenameField("display_name", "name")
	mountMembers(t)
	mountTeams(t)
}

func listMine(c *api.Request, _ api.None) (paging.List[rest.Organization], error) {
	mine, err := c.Orgs.Mine(c.Context(), c.Actor)
	return api.Convert(api.Paginate(c, mine), func(org access.Org) rest.Organization { return c.REST.Organization(org.Org) }), err
}

func listForUser(c *api.Request, owner access.Owner) (paging.List[rest.Organization], error) {
	theirs, err := c.People.Orgs(c.Context(), c.Actor, owner.ID())
	return api.Convert(api.Paginate(c, theirs), func(org models.Org) rest.Organization { return c.REST.Organization(&org) }), err
}

func get(c *api.Request, org access.Org) (rest.FullOrganization, error) {
	return c.REST.FullOrganization(org), nil
}

type orgBody struct {
	Name                   api.Optional[string] `json:"name"`
	Description            api.Optional[string] `json:"description"`
	Blog                   api.Optional[string] `json:"blog"`
	Location               api.Optional[string] `json:"location"`
	BillingEmail           api.Optional[string] `json:"billing_email"`
	MembersCanCreateRepos  *bool                `json:"members_can_create_repositories"`
	MembersCanPublishRepos *bool                `json:"members_can_change_repo_visibility"`
}

func update(c *api.Request, org access.Org, in orgBody) (rest.FullOrganization, error) {
	err := c.Orgs.Update(c.Context(), org, orgs.Profile{
		DisplayName: in.Name.Get(), Description: in.Description.Get(), Website: in.Blog.Get(), Location: in.Location.Get(),
		BillingEmail: in.BillingEmail.Get(), MembersCanCreateRepos: in.MembersCanCreateRepos, MembersCanPublishRepos: in.MembersCanPublishRepos,
	})
	if err != nil {
		return rest.FullOrganization{}, err
	}
	if org, err = c.Orgs.Resolve(c.Context(), c.Actor, org.Slug); err != nil {
		return rest.FullOrganization{}, err
	}
	return get(c, org)
}
