package repo

import (
	"cmp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/repos"
	"forge/web/api"
)

type repoList = paging.List[rest.Repository]

func mountLists(t *api.Table) {
	api.List(t.SignedIn(), "/user/repos", "List your repositories", listMine).
		Params("type", "visibility", "affiliation", "sort", "direction").Rejects("since", "before")
	api.List(t.Owner(), "/repos", "List a person's repositories", listForUser).Params("type", "sort", "direction")
	api.List(t.Org(), "/repos", "List an organization's repositories", listOrgs).Params("type", "sort", "direction")
	api.List(t.Repo(), "/forks", "List the forks", listForks).Params("sort")
}

func listMine(c *api.Request, _ api.None) (repoList, error) {
	kind, kindErr := c.Choice("type", "all", "owner", "member", "public", "private")
	visibility, err := c.Choice("visibility", "all", "public", "private")
	if err = cmp.Or(kindErr, err); err != nil {
		return repoList{}, err
	}
	affiliations := strings.FieldsFunc(c.Query("affiliation"), func(r rune) bool { return r == ',' || r == ' ' })
	slices.Sort(affiliations)
	switch strings.Join(affiliations, ",") {
	case "", "collaborator,organization_member,owner":
	case "owner":
		kind = "owner"
	case "collaborator,organization_member":
		kind = "member"
	default:
		return repoList{}, models.Invalid(`As "affiliation", Forge takes owner, collaborator and organization_member together, or all three.`).On("affiliation")
	}
	filter := repos.Filter{Mine: true, Type: visibility}
	switch kind {
	case "owner":
		filter.OwnerID = c.Actor.ID()
	case "member":
		filter.NotOwnerID = c.Actor.ID()
	default:
		filter.Type += " " + kind
	}
	return listSorted(c, filter, "full_name")
}

func listForUser(c *api.Request, owner access.Owner) (repoList, error) {
	if _, err := c.Choice("type", "owner", "all"); err != nil {
		return repoList{}, err
	}
	return listSorted(c, repos.Filter{OwnerID: owner.ID()}, "full_name")
}

func listOrgs(c *api.Request, org access.Org) (repoList, error) {
	kind, err := c.Choice("type", "all", "public", "private", "forks", "sources")
	if err != nil {
		return repoList{}, err
	}
	return listSorted(c, repos.Filter{OwnerID: org.ID, Type: kind}, "created")
}

func listForks(c *api.Request, repo access.Repo) (repoList, error) {
	order, err := c.Choice("sort", "newest", "oldest", "stargazers")
	if err != nil {
		return repoList{}, err
	}
	filter := repos.Filter{ParentID: repo.ID, Sort: "created", Reverse: order == "oldest"}
	if order == "stargazers" {
		filter.Sort = "stars"
	}
	return list(c, filter)
}

func listSorted(c *api.Request, filter repos.Filter, usually string) (_ repoList, err error) {
	if filter.Sort, err = api.OneOf("sort", cmp.Or(c.Query("sort"), usually), "created", "updated", "pushed", "full_name"); err != nil {
		return repoList{}, err
	}
	direction, err := c.Choice("direction", "", "asc", "desc")
	if err != nil {
		return repoList{}, err
	}
	filter.Reverse = direction != "" && (direction == "asc") != (filter.Sort == "full_name")
	return list(c, filter)
}

func list(c *api.Request, filter repos.Filter) (repoList, error) {
	rows, err := c.Repos.List(c.Context(), c.Actor, filter, c.Page())
	if err != nil {
		return repoList{}, err
	}
	shapes, err := c.REST.Repositories(c.Context(), c.Actor, rows.Items)
	return repoList{Items: shapes, More: rows.More}, err
}
