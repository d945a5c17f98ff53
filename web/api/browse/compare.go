package browse

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/present/rest"
	"forge/models/repos/code"
	"forge/web/api"
)

// unpagedCommits is how many of the newest commits a comparison lists if the request has no paging parameters.
const unpagedCommits = 250

// Comparison lists the commits and files that a head would add to a base.
type Comparison struct {
	URL          string             `json:"url"`
	HTMLURL      string             `json:"html_url"`
	Status       string             `json:"status"`
	AheadBy      int                `json:"ahead_by"`
	BehindBy     int                `json:"behind_by"`
	TotalCommits int                `json:"total_commits"`
	Base         rest.Commit        `json:"base_commit"`
	MergeBase    rest.Commit        `json:"merge_base_commit"`
	Commits      []rest.Commit      `json:"commits"`
	Files        []rest.ChangedFile `json:"files,omitzero"` // only on the first page
}

func compare(c *api.Request, repo access.Repo) (shape Comparison, err error) {
	ctx, spec, page := c.Context(), c.Param("basehead"), c.Page()
	path := code.URL(repo, "compare", spec)
	if repo, spec, err = resolveOwnerSpec(c, repo, spec); err != nil {
		return shape, err
	}
	found, err := c.Code.Compare(ctx, repo, spec)
	if err != nil {
		return shape, err
	}
	if err := c.StreamDiffIfAccepted(repo, found.From, found.Head.Commit.ID); err != nil {
		return shape, err
	}
	from, err := c.Code.Resolve(ctx, repo, string(found.From))
	if err != nil {
		return shape, err
	}
	listed := found.Ahead
	if page.Number == 1 && page.Size <= 0 && c.Query("page") == "" {
		page.Size, listed = unpagedCommits, min(listed, unpagedCommits)
	} else {
		c.SetLinkHeader(api.PageOf(c, shape.Commits, found.Ahead).More)
	}
	commits, err := c.Code.OldestFirst(ctx, repo, found.Commits(), listed, page)
	if err != nil {
		return shape, err
	}
	all, err := c.REST.Commits(ctx, repo.FullName(), append([]*git.Commit{found.Base.Commit, from.Commit}, commits...)...)
	if err != nil {
		return shape, err
	}
	shape = Comparison{
		URL: c.REST.URL("/repos" + path), HTMLURL: c.Site.URL(path), Status: comparisonStatus(found.Distance),
		AheadBy: found.Ahead, BehindBy: found.Behind, TotalCommits: found.Ahead, Base: all[0], MergeBase: all[1], Commits: all[2:],
	}
	if page.Number > 1 {
		return shape, nil
	}
	diff, err := c.Code.Diff(ctx, repo, found.From, found.Head.Commit.ID)
	if err == nil {
		shape.Files = c.REST.ChangedFiles(repo, diff, diff.Files)
	}
	return shape, err
}

// resolveOwnerSpec resolves a spec with owners, such as "acme:main...ada:fix". It returns a repository in which
// both sides can be read, and a spec of commit ids. Any other spec is returned unchanged.
func resolveOwnerSpec(c *api.Request, repo access.Repo, spec string) (access.Repo, string, error) {
	base, head, both := strings.Cut(spec, "...")
	if !both || !strings.Contains(spec, ":") {
		return repo, spec, nil
	}
	sides, err := c.Pulls.Compare(c.Context(), repo, base, head)
	if errs.Is(err, models.CodeInvalid) {
		err = api.WithStatus(http.StatusNotFound, err)
	}
	if err != nil {
		return repo, spec, err
	}
	return sides.DiffRepo, string(sides.BaseID + "..." + sides.HeadID), nil
}

func comparisonStatus(distance git.Distance) string {
	switch {
	case distance.Ahead > 0 && distance.Behind > 0:
		return "diverged"
	case distance.Ahead > 0:
		return "ahead"
	case distance.Behind > 0:
		return "behind"
	}
	return "identical"
}
