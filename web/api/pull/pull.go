// Package pull serves pull requests, their reviews and their merging.
package pull

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/issues/search"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

type subject struct {
	*pulls.Pull

	repo access.Repo
}

func Mount(t *api.Table) {
	repo := t.Repo()
	pull := api.Under(repo, "/pulls/{pull_number}", find)
	api.List(repo, "/pulls", "List the pull requests", list).Params("state", "head", "base", "sort", "direction")
	api.Handle(repo, http.MethodPost, "/pulls", "Open a pull request", create)
	api.Get(pull, "", "Get a pull request", get)
	api.Handle(pull, http.MethodPatch, "", "Change a pull request", update)
	api.List(pull, "/commits", "List a pull request's commits", listCommits)
	api.List(pull, "/files", "List the files that a pull request changes", listFiles)
	api.Action(pull, http.MethodGet, "/merge", "Check that a pull request was merged", checkMerged)
	api.Handle(pull, http.MethodPut, "/merge", "Merge a pull request", merge).RenameField("method", "merge_method").RenameField("head", "sha")
	mountReviews(pull)
	mountRequests(pull)
	mountComments(repo, pull)
}

func find(c *api.Request, repo access.Repo) (subject, error) {
	number, err := c.Number("pull_number")
	if err != nil {
		return subject{}, err
	}
	pull, err := c.Pulls.Get(c.Context(), repo, number)
	return subject{pull, repo}, err
}

func list(c *api.Request, repo access.Repo) (list paging.List[rest.PullRequest], err error) {
	q, err := c.Issues.Query(c.Context(), search.In(repo), issues.Filter{Kind: models.KindPR, State: c.Query("state")})
	if err != nil {
		return list, err
	}
	for _, key := range []query.Key{query.Head, query.Base} {
		if branch := c.Query(string(key)); branch != "" {
			q.Terms = append(q.Terms, query.Term{Key: key, Values: []string{branch}})
		}
	}
	if q, err = c.ApplySort(q, strings.Replace(c.Query("sort"), "popularity", "comments", 1), "direction"); err != nil {
		return list, err
	}
	// In this list, GitHub's default direction is ascending, except when sorting by creation time.
	if by := q.Order().By; by != query.ByCreated && c.Query("direction") == "" {
		q = q.Set(query.Sort, string(by)+"-asc")
	}
	listing, err := c.FindIssues(search.In(repo), q)
	if err != nil {
		return list, err
	}
	list.More = listing.More
	list.Items, err = c.REST.PullRequests(c.Context(), repo, listing.Items)
	return list, err
}

func get(c *api.Request, pull subject) (rest.FullPullRequest, error) {
	if err := c.StreamDiffIfAccepted(pull.repo, pull.MergeBase, pull.HeadID); err != nil {
		return rest.FullPullRequest{}, err
	}
	return present(c, pull.repo, pull.Pull)
}

func present(c *api.Request, repo access.Repo, pull *pulls.Pull) (rest.FullPullRequest, error) {
	full, err := c.REST.FullPullRequest(c.Context(), repo, pull)
	if err == nil {
		err = c.REST.AddDiffAndMergeability(c.Context(), repo, pull, &full)
	}
	return full, err
}

func listCommits(c *api.Request, pull subject) (paging.List[rest.Commit], error) {
	commits, err := c.Code.OldestFirst(c.Context(), pull.repo, pull.Range(), pull.Commits, c.Page())
	if err != nil {
		return paging.List[rest.Commit]{}, err
	}
	shapes, err := c.REST.Commits(c.Context(), pull.Repo, commits...)
	return api.PageOf(c, shapes, pull.Commits), err
}

func listFiles(c *api.Request, pull subject) (paging.List[rest.ChangedFile], error) {
	diff, err := c.Pulls.Diff(c.Context(), pull.repo, pull.Pull)
	if err != nil {
		return paging.List[rest.ChangedFile]{}, err
	}
	return api.PageOf(c, c.REST.ChangedFiles(pull.repo, diff, paging.Paginate(diff.Files, c.Page())), len(diff.Files)), nil
}
