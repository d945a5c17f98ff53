// Package repo serves repositories, their settings and their collaborators.
package repo

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/present/rest"
	"forge/models/repos"
	"forge/web/api"
)

func Mount(t *api.Table) {
	repo := t.Repo()
	api.Get(repo, "", "Get a repository", get)
	api.Handle(repo, http.MethodPatch, "", "Change a repository", update)
	api.Action(repo, http.MethodDelete, "", "Delete a repository", remove)
	api.Get(repo, "/topics", "Get the topics", getTopics)
	api.Handle(repo, http.MethodPut, "/topics", "Replace the topics", setTopics).RenameField("topics", "names")
	mountLists(t)
	mountCreation(t)
	mountCollaborators(repo)
}

func present(c *api.Request, repo access.Repo) (rest.Repository, error) {
	shapes, err := c.REST.Repositories(c.Context(), c.Actor, []models.Repo{*repo.Repo})
	if err != nil {
		return rest.Repository{}, err
	}
	return shapes[0], nil
}

func get(c *api.Request, repo access.Repo) (rest.FullRepository, error) {
	shape, err := present(c, repo)
	if err != nil || repo.ParentID == 0 {
		return rest.FullRepository{Repository: shape}, err
	}
	parents, err := c.REST.RepositoriesByID(c.Context(), c.Actor, []int64{repo.ParentID})
	return rest.FullRepository{Repository: shape, Parent: parents[repo.ParentID]}, err
}

type visibilityBody struct {
	Private    *bool  `json:"private"`
	Visibility string `json:"visibility"`
}

// private returns nil if the body has neither field.
func (in visibilityBody) private() (*bool, error) {
	if in.Visibility == "" {
		return in.Private, nil
	}
	private, err := repos.ParseVisibility(in.Visibility)
	if err == nil && in.Private != nil && *in.Private != private {
		err = models.Invalid(`"private" and "visibility" say different things. Send one of them.`).On("visibility")
	}
	return &private, err
}

type settingsBody struct {
	visibilityBody

	Name          *string              `json:"name"`
	Description   api.Optional[string] `json:"description"`
	DefaultBranch *string              `json:"default_branch"`
	Archived      *bool                `json:"archived"`
}

func update(c *api.Request, repo access.Repo, in settingsBody) (rest.FullRepository, error) {
	private, err := in.private()
	if err != nil {
		return rest.FullRepository{}, err
	}
	edit := repos.Edit{Description: in.Description.Get(), DefaultBranch: in.DefaultBranch, Private: private}
	updated, err := c.Repos.Update(c.Context(), repo, repos.Update{Edit: edit, Name: in.Name, Archived: in.Archived})
	if err := c.ReportAccessLoss(updated.Ended, err); err != nil {
		return rest.FullRepository{}, err
	}
	return get(c, updated.Repo)
}

// remove deletes the repository. The name in the URL serves as the confirmation, so a request under a former name deletes nothing.
func remove(c *api.Request, repo access.Repo) error {
	return c.Repos.Delete(c.Context(), repo, c.Param("owner")+"/"+c.Param("repo"))
}

type Topics struct {
	Names []string `json:"names"`
}

func getTopics(_ *api.Request, repo access.Repo) (Topics, error) {
	return Topics{append([]string{}, repo.Topics...)}, nil
}

func setTopics(c *api.Request, repo access.Repo, in Topics) (Topics, error) {
	if in.Names == nil {
		return Topics{}, models.Invalid(`The field "names" is required. To remove all topics, send an empty array.`).On("names")
	}
	edited, err := c.Repos.Edit(c.Context(), repo, repos.Edit{Topics: new(strings.Join(in.Names, ","))})
	if err != nil {
		return Topics{}, err
	}
	return getTopics(c, edited.Repo)
}
