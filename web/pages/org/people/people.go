// Package people has the pages of an organization's members, its pending invitations and its join codes.
package people

import (
	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

func Mount(r pages.Router) {
	const people = "/{owner}/people"
	r.Get(people, pages.InOrg(listMembers))
	r.Post(people+"/{userID}/role", pages.InOrg(setRole))
	r.Post(people+"/{userID}/remove", pages.InOrg(removeMember))
	r.Post(people+"/visibility", pages.InOrg(setVisibility))
	r.Post(people+"/leave", pages.InOrg(leave))

	r.SignedIn().Get(people+"/invitations", pages.InOrg(listInvitations))
	r.Post(people+"/invite", pages.InOrg(invite))
	r.Post(people+"/invitations/revoke", pages.InOrg(revokeInvitation))

	r.SignedIn().Get(people+"/join-codes", pages.InOrg(listJoinCodes))
	r.Post(people+"/join-codes", pages.InOrg(createJoinCode))
	r.Post(people+"/join-codes/{id}/revoke", pages.InOrg(revokeJoinCode))
}

func path(in access.Org, rest string) string { return org.Path(in, "/people"+rest) }

func menu(h org.Header) []view.Link {
	notOwner := h.Org.RequireOwner() != nil
	return []view.Link{
		{Text: "Everyone", URL: path(h.Org, ""), Icon: "people", Count: int64(h.People.Total())},
		{Text: "Owners", URL: path(h.Org, "?role=owner"), Icon: "shield-lock", Count: int64(h.People.Owners)},
		{Text: "Members", URL: path(h.Org, "?role=member"), Icon: "person", Count: int64(h.People.Members)},
		{Text: "Invitations", URL: path(h.Org, "/invitations"), Icon: "mail", Hidden: notOwner},
		{Text: "Join codes", URL: path(h.Org, "/join-codes"), Icon: "key", Hidden: notOwner},
	}
}

func roleOptions() []view.Option {
	return []view.Option{
		{Value: string(models.OrgMember), Label: "Member", Help: "Sees the teams, and the private repositories that they are let into."},
		{Value: string(models.OrgOwner), Label: "Owner", Help: "Administers every repository, the people and the settings."},
	}
}
