package pull

import (
	"cmp"
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/errs"
	"forge/models/platform/git"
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

type mergeBody struct {
	Title   string  `json:"commit_title"`
	Message *string `json:"commit_message"`
	SHA     string  `json:"sha"`
	Method  string  `json:"merge_method"`
}

// Merge is the result of merging a pull request.
type Merge struct {
	SHA     git.ID `json:"sha"`
	Merged  bool   `json:"merged"`
	Message string `json:"message"`
}

func merge(c *api.Request, pull subject, in mergeBody) (Merge, error) {
	merging := pulls.MergeOptions{
		Method: cmp.Or(in.Method, string(models.MergeCommit)), Head: cmp.Or(in.SHA, string(pull.HeadID)), Subject: in.Title, Body: in.Message,
	}
	merged, _, err := c.Pulls.Merge(c.Context(), pull.repo, pull.Number, merging)
	switch {
	case err == nil:
		return Merge{merged.MergeID, true, "Merged " + pull.Ref() + " into " + merged.BaseBranch + "."}, nil
	case !errs.Is(err, models.CodeConflict):
		return Merge{}, err
	case errs.Explain(err).Field == "head":
		return Merge{}, api.WithStatus(http.StatusConflict, err)
	}
	return Merge{}, api.WithStatus(http.StatusMethodNotAllowed, err)
}

func checkMerged(_ *api.Request, pull subject) error {
	if !pull.Merged() {
		return models.NotFound("%s is not merged.", pull.Ref())
	}
	return nil
}
