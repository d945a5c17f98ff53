package pull

import (
	"net/http"
	"strings"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/errs"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

// ReviewRequests lists the users and teams whose requested review is outstanding.
type ReviewRequests struct {
	Users []rest.User     `json:"users"`
	Teams []rest.TeamName `json:"teams"`
}

type requestsBody struct {
	Reviewers []string `json:"reviewers"`
	Teams     []string `json:"team_reviewers"`
}

func mountRequests(pull api.Group[subject]) {
	const path = "/requested_reviewers"
	api.Get(pull, path, "List who is asked for a review", func(c *api.Request, pull subject) (ReviewRequests, error) {
		shape, err := presentShort(c, pull)
		return ReviewRequests{shape.RequestedReviewers, shape.RequestedTeams}, err
	})
	api.Handle(pull, http.MethodPost, path, "Ask for reviews", func(c *api.Request, pull subject, in requestsBody) (rest.PullRequest, error) {
		return request(c, pull, pulls.ReviewRequests{Add: in.names(pull.repo)})
	})
	api.Handle(pull, http.MethodDelete, path, "Withdraw requests for reviews", func(c *api.Request, pull subject, in requestsBody) (rest.PullRequest, error) {
		return request(c, pull, pulls.ReviewRequests{Remove: in.names(pull.repo)})
	})
}

func (in requestsBody) names(repo access.Repo) []string {
	return append(in.Reviewers, collect.Map(in.Teams, func(team string) string {
		if strings.Contains(team, "/") {
			return team
		}
		return repo.Owner + "/" + team
	})...)
}

func request(c *api.Request, pull subject, requests pulls.ReviewRequests) (rest.PullRequest, error) {
	err := c.Pulls.RequestReviews(c.Context(), pull.repo, pull.Number, requests)
	if err != nil {
		return rest.PullRequest{}, errs.AsFieldError("reviewers", err)
	}
	if pull, err = find(c, pull.repo); err != nil {
		return rest.PullRequest{}, err
	}
	return presentShort(c, pull)
}

func presentShort(c *api.Request, pull subject) (rest.PullRequest, error) {
	full, err := c.REST.FullPullRequest(c.Context(), pull.repo, pull.Pull)
	return full.PullRequest, err
}
