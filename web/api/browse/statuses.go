package browse

import (
	"cmp"

	"forge/models/access"
	"forge/models/checks"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/web/api"
)

type statusBody struct {
	State       string `json:"state"`
	Context     string `json:"context"`
	Description string `json:"description"`
	TargetURL   string `json:"target_url"`
}

func createStatus(c *api.Request, repo access.Repo, in statusBody) (rest.ReportedStatus, error) {
	revision, err := resolve(c, repo, c.Param("sha"))
	if err != nil {
		return rest.ReportedStatus{}, errs.AsFieldError("sha", err)
	}
	report := checks.Report{Name: cmp.Or(in.Context, "default"), State: in.State, URL: in.TargetURL, Description: in.Description}
	status, err := c.Checks.Set(c.Context(), repo, revision.Commit, report)
	if err != nil {
		return rest.ReportedStatus{}, err
	}
	return c.REST.ReportedStatus(repo.FullName(), *status), nil
}

func listStatuses(param string) func(*api.Request, access.Repo) (paging.List[rest.ReportedStatus], error) {
	return func(c *api.Request, repo access.Repo) (paging.List[rest.ReportedStatus], error) {
		revision, err := resolve(c, repo, c.Param(param))
		if err != nil {
			return paging.List[rest.ReportedStatus]{}, err
		}
		all, err := c.Checks.History(c.Context(), repo, revision.Commit.ID, c.Page())
		return api.Convert(all, func(status checks.Status) rest.ReportedStatus {
			return c.REST.ReportedStatus(repo.FullName(), status)
		}), err
	}
}

func getCombinedStatus(c *api.Request, repo access.Repo) (rest.CombinedStatus, error) {
	revision, err := resolve(c, repo, c.Param("ref"))
	if err != nil {
		return rest.CombinedStatus{}, err
	}
	all, err := c.Checks.ForCommit(c.Context(), repo, revision.Commit.ID)
	page := api.Convert(api.Paginate(c, all), func(status checks.Status) rest.Status { return c.REST.Status(repo.FullName(), status) })
	c.SetLinkHeader(page.More)
	commit := c.REST.CommitLink(repo.FullName(), revision.Commit.ID)
	return rest.CombinedStatus{
		State: cmp.Or(all.State(), checks.Pending), SHA: string(commit.SHA), TotalCount: len(all), Statuses: page.Items,
		Repository: c.REST.Repository(repo.Repo), CommitURL: commit.URL, URL: commit.URL + "/status",
	}, err
}
