package pull

import (
	"cmp"
	"net/http"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/web/api"
)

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
	merging := pulls.Merging{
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
