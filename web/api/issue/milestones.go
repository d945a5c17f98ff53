package issue

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/milestones"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type milestoneSubject struct {
	*models.Milestone

	repo access.Repo
}

func mountMilestones(repo api.Group[access.Repo]) {
	api.List(repo, "/milestones", "List the milestones", listMilestones).Params("state", "sort", "direction")
	api.Handle(repo, http.MethodPost, "/milestones", "Create a milestone", createMilestone).RenameField("due", "due_on")
	milestone := api.Under(repo, "/milestones/{milestone_number}", findMilestone)
	api.Get(milestone, "", "Get a milestone", getMilestone)
	api.Handle(milestone, http.MethodPatch, "", "Change a milestone", updateMilestone).RenameField("due", "due_on")
	api.Action(milestone, http.MethodDelete, "", "Delete a milestone", func(c *api.Request, milestone milestoneSubject) error {
		_, err := c.Milestones.Delete(c.Context(), milestone.repo, milestone.ID)
		return err
	})
}

func findMilestone(c *api.Request, repo access.Repo) (milestoneSubject, error) {
	id, err := c.Number("milestone_number")
	if err != nil {
		return milestoneSubject{}, err
	}
	milestone, err := c.Milestones.Get(c.Context(), repo, id)
	return milestoneSubject{milestone, repo}, err
}

func listMilestones(c *api.Request, repo access.Repo) (list paging.List[rest.Milestone], err error) {
	state, stateErr := c.Choice("state", "open", "closed", "all")
	sort, sortErr := c.Choice("sort", "due_on", "completeness")
	direction, err := c.Choice("direction", "asc", "desc")
	if err = cmp.Or(stateErr, sortErr, err); err != nil {
		return list, err
	}
	all, err := c.Milestones.List(c.Context(), repo, models.State(strings.TrimPrefix(state, "all")), paging.Page{Size: paging.MaxSize})
	slices.SortFunc(all.Items, func(a, b models.Milestone) int {
		if sort == "completeness" {
			return cmp.Or(a.Percent()-b.Percent(), cmp.Compare(a.ID, b.ID))
		}
		return cmp.Or(a.DueOn.Compare(b.DueOn), cmp.Compare(a.ID, b.ID))
	})
	if direction == "desc" {
		slices.Reverse(all.Items)
	}
	return api.Convert(api.Paginate(c, all.Items), func(m models.Milestone) rest.Milestone { return *c.REST.Milestone(repo.FullName(), &m) }), err
}

func getMilestone(c *api.Request, milestone milestoneSubject) (rest.Milestone, error) {
	return *c.REST.Milestone(milestone.repo.FullName(), milestone.Milestone), nil
}

type milestoneBody struct {
	Title       *string              `json:"title"`
	Description api.Optional[string] `json:"description"`
	DueOn       api.Optional[string] `json:"due_on"`
	State       string               `json:"state"`
}

func (in milestoneBody) fields() (milestones.Fields, error) {
	state, err := api.OneOf("state", in.State, "", "open", "closed")
	return milestones.Fields{Title: in.Title, Description: in.Description.Get(), Due: in.DueOn.Get(), State: models.State(state)}, err
}

func createMilestone(c *api.Request, repo access.Repo, in milestoneBody) (rest.Milestone, error) {
	fields, err := in.fields()
	if err != nil {
		return rest.Milestone{}, err
	}
	created, err := c.Milestones.Create(c.Context(), repo, fields)
	if err != nil {
		return rest.Milestone{}, err
	}
	return getMilestone(c, milestoneSubject{created, repo})
}

func updateMilestone(c *api.Request, milestone milestoneSubject, in milestoneBody) (rest.Milestone, error) {
	fields, err := in.fields()
	if err != nil {
		return rest.Milestone{}, err
	}
	milestone.Milestone, err = c.Milestones.Update(c.Context(), milestone.repo, milestone.ID, fields)
	if err != nil {
		return rest.Milestone{}, err
	}
	return getMilestone(c, milestone)
}
