package pulls

import (
	"context"
	"strings"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// MaxRequests is how many users and teams can have a review request on one pull request.
const MaxRequests = 15

// ReviewRequests lists the reviewers to add and remove. Each is a login, "@me", a team such as "acme/core", or a comma-separated list of those.
type ReviewRequests struct{ Add, Remove []string }

// RequestReviews adds and removes review requests, all or none. A user who has already reviewed is asked again.
func (s *Service) RequestReviews(ctx context.Context, repo access.Repo, number int64, requests ReviewRequests) error {
	return s.changePull(ctx, repo, number, nil, func(ctx context.Context, w *issues.PullTx) error { return request(ctx, repo, w, requests) })
}

func request(ctx context.Context, repo access.Repo, w *issues.PullTx, requests ReviewRequests) error {
	if err := CheckRequest(repo, w.Issue); err != nil {
		return err
	}
	// Each request sends mail, so for users without triage access it counts against the rate limit on comments.
	if len(requests.Add) > 0 && !issues.MayTriage(repo) {
		if err := w.CountAsComment(ctx); err != nil {
			return err
		}
	}
	return changeRequests(ctx, repo, w, requests)
}

// requestee is a user or a team whose review is requested.
type requestee struct {
	userID, teamID int64
	name           string
}

func (a requestee) details() models.EventDetails {
	if a.teamID == 0 {
		return models.EventDetails{}
	}
	return models.EventDetails{Team: a.name}
}

func changeRequests(ctx context.Context, repo access.Repo, w *issues.PullTx, requests ReviewRequests) error {
	err := eachRequestee(ctx, w.Tx, repo, requests.Remove, func(who requestee) error {
		removed, err := db.Changed(w.Tx.ExecContext(ctx,
			`DELETE FROM pull_review_requests WHERE issue_id = ? AND (user_id = ? OR team_id = ?)`, w.Issue.ID, who.userID, who.teamID))
		if removed {
			w.AddEvent(models.EventRequestRemoved, who.details(), who.userID, issues.Audience{})
		}
		return err
	})
	if err != nil {
		return err
	}
	return eachRequestee(ctx, w.Tx, repo, requests.Add, func(who requestee) error { return addRequest(ctx, repo, w, who) })
}

func addRequest(ctx context.Context, repo access.Repo, w *issues.PullTx, who requestee) error {
	if who.userID != 0 && who.userID == w.Issue.AuthorID {
		return models.Invalid("%s wrote this pull request, and so cannot review it.", who.name).On("reviewers")
	}
	var people []int64
	err := w.Tx.NewRaw(`SELECT u.id FROM users u WHERE ?0 AND u.id IN (
		SELECT ?1::bigint UNION SELECT user_id FROM team_members JOIN teams t ON t.id = team_id WHERE ?2 IN (t.id, t.parent_id))
		AND u.id <> ?3 ORDER BY u.id`,
		access.UserHasRole(repo.Repo, minReviewerRole(repo)), who.userID, who.teamID, w.Issue.AuthorID).Scan(ctx, &people)
	if err != nil {
		return err
	}
	if len(people) == 0 {
		return models.Invalid("%s cannot be asked for a review: that takes %s access to %s.", who.name, minReviewerRole(repo), repo.FullName()).On("reviewers")
	}
	added, err := db.Changed(w.Tx.ExecContext(ctx, `INSERT INTO pull_review_requests (issue_id, user_id, team_id)
		VALUES (?, nullif(?, 0), nullif(?, 0)) ON CONFLICT DO NOTHING`, w.Issue.ID, who.userID, who.teamID))
	if err != nil || !added {
		return err
	}
	w.AddEvent(models.EventReviewRequested, who.details(), who.userID, issues.Audience{Reviewers: people})
	total, err := w.Tx.NewSelect().Table("pull_review_requests").Where("issue_id = ?", w.Issue.ID).Count(ctx)
	if total > MaxRequests {
		return tooManyRequests()
	}
	return err
}

func tooManyRequests() error {
	return models.TooLarge("At most %d people and teams can be asked for a review at a time.", MaxRequests).On("reviewers")
}

// minReviewerRole returns the role that a user needs to be asked for a review. A request notifies even users who
// ignore the repository, so in a public repository, an actor without triage access may ask only users with triage access.
func minReviewerRole(repo access.Repo) models.Role {
	if repo.Private || issues.MayTriage(repo) {
		return models.RoleRead
	}
	return models.RoleTriage
}

func eachRequestee(ctx context.Context, q db.Querier, repo access.Repo, typed []string, apply func(requestee) error) error {
	names := strings.FieldsFunc(strings.Join(typed, ","), func(r rune) bool { return r == ',' || r == ' ' })
	if len(names) > MaxRequests {
		return tooManyRequests()
	}
	for _, name := range names {
		who, err := findRequestee(ctx, q, repo, name)
		if err == nil {
			err = apply(who)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// requestableTeams selects the teams "t" of the organization ?0 that the user ?1 may ask.
// Secret teams are left out, because the timeline would reveal their names.
const requestableTeams = `teams t WHERE t.org_id = ?0 AND NOT t.secret AND EXISTS (SELECT FROM org_members WHERE org_id = ?0 AND user_id = ?1)`

func findRequestee(ctx context.Context, q db.Querier, repo access.Repo, typed string) (requestee, error) {
	if strings.EqualFold(typed, query.Me) {
		return requestee{userID: repo.Actor.ID(), name: repo.Actor.User.Login}, nil
	}
	org, slug, isTeam := strings.Cut(text.Name(typed), "/")
	if !isTeam {
		user, err := access.FindUser(ctx, q, typed)
		if err != nil {
			return requestee{}, errs.AsFieldError("reviewers", err)
		}
		return requestee{userID: user.ID, name: user.Login}, nil
	}
	var teams []models.Team
	if err := q.NewRaw(`SELECT t.* FROM `+requestableTeams+` AND t.slug = ?2`, repo.OwnerOrgID, repo.Actor.ID(), slug).Scan(ctx, &teams); err != nil {
		return requestee{}, err
	}
	if len(teams) == 0 || !strings.EqualFold(org, repo.Owner) {
		return requestee{}, models.Invalid("%s has no team %.100q that you can ask. Members can ask the teams that are not secret.", repo.Owner, typed).On("reviewers")
	}
	return requestee{teamID: teams[0].ID, name: repo.Owner + "/" + teams[0].Slug}, nil
}

// ReviewerCandidates returns up to 100 users and 100 teams for the menu of reviewers.
// Each has access to the repository, and a name that contains the filter text.
func (s *Service) ReviewerCandidates(ctx context.Context, repo access.Repo, authorID int64, filter string) (people []models.Person, teams []string, err error) {
	const limit = 100
	if err := repo.Check(access.Participate); err != nil {
		return nil, nil, err
	}
	role, pattern := models.RoleTriage, text.LikePattern(text.Name(filter))
	if repo.Private {
		role = models.RoleRead
	}
	err = s.p.DB.NewRaw(`SELECT id, login, name, avatar FROM users u WHERE ?0 AND id <> ?1 AND (login ILIKE ?2 OR name ILIKE ?2)
		ORDER BY login LIMIT ?3`, access.UserHasRole(repo.Repo, role), authorID, pattern, limit).Scan(ctx, &people)
	if err != nil {
		return nil, nil, err
	}
	err = s.p.DB.NewRaw(`SELECT ?2 || t.slug FROM `+requestableTeams+` AND ?2 || t.slug ILIKE ?3 AND ?4 ORDER BY t.slug LIMIT ?5`,
		repo.OwnerOrgID, repo.Actor.ID(), repo.Owner+"/", pattern,
		bun.SafeQuery(`EXISTS (SELECT FROM team_repos WHERE repo_id = ? AND team_id IN (t.id, t.parent_id))`, repo.ID), limit).Scan(ctx, &teams)
	return people, teams, err
}
