package pull

import (
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

type newPullBody struct {
	Title string `json:"title"`
	Body  string `json:"body"`
	Head  string `json:"head"`
	Base  string `json:"base"`
	Draft bool   `json:"draft"`
}

func create(c *api.Request, repo access.Repo, in newPullBody) (rest.FullPullRequest, error) {
	pull, err := c.Pulls.Open(c.Context(), repo, pulls.NewPull{
		NewIssue: issues.NewIssue{Title: in.Title, Body: in.Body}, Base: in.Base, Head: in.Head, Draft: in.Draft,
	})
	if err != nil {
		return rest.FullPullRequest{}, errs.AsFieldError(errs.Explain(err).Field, err)
	}
	return reloadAndPresent(c, repo, pull.Number)
}

type changeBody struct {
	Title *string              `json:"title"`
	Body  api.Optional[string] `json:"body"`
	State string               `json:"state"`
	Base  string               `json:"base"`
}

func update(c *api.Request, pull subject, in changeBody) (rest.FullPullRequest, error) {
	edit := pulls.Edit{Edit: issues.Edit{Title: in.Title, Body: in.Body.Get(), State: models.State(strings.ToLower(in.State))}}
	if in.Base != "" {
		edit.Base = &in.Base
	}
	if err := c.Pulls.Edit(c.Context(), pull.repo, pull.Number, edit); err != nil {
		return rest.FullPullRequest{}, errs.AsFieldError("base", err)
	}
	return reloadAndPresent(c, pull.repo, pull.Number)
}

func reloadAndPresent(c *api.Request, repo access.Repo, number int64) (rest.FullPullRequest, error) {
	pull, err := c.Pulls.Get(c.Context(), repo, number)
	if err != nil {
		return rest.FullPullRequest{}, err
	}
	return present(c, repo, pull)
}
