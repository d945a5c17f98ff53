package rest

import (
	"context"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/pulls"
)

// PullRequest is a pull request as lists show it.
type PullRequest struct {
	IssueFields

	IssueURL          string `json:"issue_url"`
	DiffURL           string `json:"diff_url"`
	PatchURL          string `json:"patch_url"`
	CommitsURL        string `json:"commits_url"`
	ReviewCommentsURL string `json:"review_comments_url"`
	StatusesURL       string `json:"statuses_url"`

	Draft          bool     `json:"draft"`
	Head           PullSide `json:"head"`
	Base           PullSide `json:"base"`
	MergedAt       Time     `json:"merged_at"`
	MergeCommitSHA *string  `json:"merge_commit_sha"` // null until it is merged

	RequestedReviewers []User     `json:"requested_reviewers"`
	RequestedTeams     []TeamName `json:"requested_teams"`
}

// PullSide is the head or the base of a pull request.
type PullSide struct {
	Label string `json:"label"`
	Ref   string `json:"ref"`
	SHA   git.ID `json:"sha"`
	User  User   `json:"user"`
	// Repo is omitted for a push to refs/for, and for a fork that was deleted or that the viewer cannot read.
	Repo *Repository `json:"repo,omitzero"`
}

// PullRequests converts the pull requests in listed, which is a result of issues.Service.ListWithBodies for repo.
func (b *Builder) PullRequests(ctx context.Context, repo access.Repo, listed []models.Issue) ([]PullRequest, error) {
	found, err := b.pulls.ForIssues(ctx, repo.Actor, listed)
	if err != nil {
		return nil, err
	}
	return b.pullRequests(ctx, repo, found)
}

func (b *Builder) pullRequests(ctx context.Context, repo access.Repo, found []*pulls.Pull) (_ []PullRequest, err error) {
	var forks []int64
	for _, pull := range found {
		if pull.FromFork() {
			forks = append(forks, pull.HeadRepoID)
		}
	}
	sides := map[int64]*Repository{}
	if len(forks) > 0 {
		if sides, err = b.RepositoriesByID(ctx, repo.Actor, forks); err != nil {
			return nil, err
		}
	}
	for _, side := range sides {
		side.Permissions = nil // a webhook payload must not carry one user's permissions
	}
	sides[repo.ID] = new(b.Repository(repo.Repo))
	shapes := collect.Map(found, func(pull *pulls.Pull) PullRequest { return b.pullRequest(pull, sides[repo.ID], sides[pull.HeadRepoID]) })
	return shapes, b.addRequests(ctx, repo, shapes)
}

func (b *Builder) pullRequest(pull *pulls.Pull, base, head *Repository) PullRequest {
	branch, importedOwner := pull.HeadName()
	shape := PullRequest{
		IssueFields: b.issueFields(pull.Issue), Draft: pull.Draft, MergedAt: At(pull.MergedAt),
		RequestedReviewers: []User{}, RequestedTeams: []TeamName{},
		Base: PullSide{Label: base.Owner.Login + ":" + pull.BaseBranch, Ref: pull.BaseBranch, SHA: pull.BaseID, User: base.Owner, Repo: base},
		Head: PullSide{Ref: branch, SHA: pull.HeadID, User: b.User(pull.Author), Repo: head},
	}
	if head != nil {
		shape.Head.User = head.Owner
	} else if importedOwner != "" {
		shape.Head.User = b.User(models.Person{Login: importedOwner, Imported: true})
	}
	if pull.Merged() {
		shape.MergeCommitSHA = OrNull(pull.MergeID)
	}
	shape.Head.Label = shape.Head.User.Login + ":" + branch
	shape.IssueURL, shape.URL = shape.URL, b.PullURL(pull.IssueRef)
	shape.DiffURL, shape.PatchURL = shape.HTMLURL+".diff", shape.HTMLURL+".patch"
	shape.CommitsURL, shape.ReviewCommentsURL = shape.URL+"/commits", shape.URL+"/comments"
	shape.StatusesURL = base.URL + "/statuses/" + string(pull.HeadID)
	return shape
}

func (b *Builder) addRequests(ctx context.Context, repo access.Repo, shapes []PullRequest) error {
	type request struct {
		Position int
		Person   models.Person
		TeamID   int64
		Team     string
		TeamName string
	}
	var requests []request
	err := b.p.DB.NewRaw(`
		SELECT position, `+issues.PersonSQL("user_id")+` AS person, team_id, t.slug AS team, t.name AS team_name
		FROM unnest(?::bigint[]) WITH ORDINALITY wanted (id, position) JOIN pull_review_requests ON issue_id = wanted.id
			LEFT JOIN teams t ON t.id = team_id AND NOT t.secret
		ORDER BY user_id, team_id`, pgdialect.Array(collect.Map(shapes, func(shape PullRequest) int64 { return shape.ID }))).Scan(ctx, &requests)
	for _, request := range requests {
		switch shape := &shapes[request.Position-1]; {
		case request.Person.ID != 0:
			shape.RequestedReviewers = append(shape.RequestedReviewers, b.User(request.Person))
		case request.Team != "":
			shape.RequestedTeams = append(shape.RequestedTeams, b.TeamName(repo.Owner, request.TeamID, request.Team).WithName(request.TeamName))
		}
	}
	return err
}
