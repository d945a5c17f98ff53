// Package settings has a repository's settings pages: general, access, branch protection, deploy keys and purging a commit.
package settings

import (
	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func Mount(r pages.Router) {
	const root = "/{owner}/{repo}/settings"
	r = r.SignedIn()
	r.Get(root, pages.InRepo(showGeneral))
	r.Post(root, pages.InRepo(edit))
	r.Post(root+"/rename", pages.InRepo(rename))
	r.Post(root+"/visibility", pages.InRepo(setVisibility))
	r.Post(root+"/transfer", pages.InRepo(transfer))
	r.Post(root+"/archive", pages.InRepo(setArchived(true)))
	r.Post(root+"/unarchive", pages.InRepo(setArchived(false)))
	r.Post(root+"/delete", pages.InRepo(remove))

	r.Get(root+"/access", pages.InRepo(showAccess))
	r.Post(root+"/access/people", pages.InRepo(setCollaborator))
	r.Post(root+"/access/people/remove", pages.InRepo(removeCollaborator))
	r.Post(root+"/access/teams", pages.InRepo(grantTeam))
	r.Post(root+"/access/teams/remove", pages.InRepo(revokeTeam))

	r.Get(root+"/branches", pages.InRepo(listRules))
	r.Post(root+"/branches", pages.InRepo(setRule))
	r.Post(root+"/branches/remove", pages.InRepo(removeRule))

	r.Get(root+"/keys", pages.InRepo(listKeys))
	r.Post(root+"/keys", pages.InRepo(addKeys))
	r.Post(root+"/keys/{id}/adopt", pages.InRepo(adoptKey))
	r.Post(root+"/keys/{id}/delete", pages.InRepo(deleteKey))

	r.Get(root+"/purge", pages.InRepo(showPurge))
	r.Post(root+"/purge", pages.InRepo(purgeCommit))
}

func path(repo access.Repo, rest string) string { return repo.Path() + "/settings" + rest }

func links(repo access.Repo) []view.Link {
	notAdmin := !repo.Role().AtLeast(models.RoleAdmin)
	return []view.Link{
		{Text: "General", URL: path(repo, ""), Icon: "gear"},
		{Text: "Access", URL: path(repo, "/access"), Icon: "people", Hidden: notAdmin},
		{Text: "Branches", URL: path(repo, "/branches"), Icon: "git-branch", Hidden: notAdmin},
		{Text: "Webhooks", URL: path(repo, "/hooks"), Icon: "webhook", Hidden: notAdmin},
		{Text: "Deploy keys", URL: path(repo, "/keys"), Icon: "key", Hidden: notAdmin},
		{Text: "Purge a commit", URL: path(repo, "/purge"), Icon: "trash", Hidden: notAdmin},
	}
}

// refusedForm holds the rejected form of a page that has several forms, and its error. The zero value means that none failed.
type refusedForm struct {
	name string
	form *view.Form
	err  error
}

func refused(c *pages.Request, name string, err error) refusedForm {
	return refusedForm{name, c.Form(), err}
}

// formOr returns the rejected form if it has this name. Otherwise it returns a new form filled in from pairs of field and value.
func (r refusedForm) formOr(name string, pairs ...string) *view.Form {
	if r.name == name {
		return r.form
	}
	form := new(view.Form)
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return form
}
