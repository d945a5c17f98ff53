package repos

import (
	"context"
	"strings"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/rate"
	"forge/models/text"
)

const maxDescription = 350

// NewRepo is what Create needs.
type NewRepo struct {
	Name        string
	Description string
	Public      bool

	// If set, the repository is hidden, and unannounced, until the push that makes
	// it succeeds. It is called just before the folder is made.
	provisional func(*git.Repo) error
}

// Create makes an empty repository with its issue counter and the default labels.
func (s *Service) Create(ctx context.Context, owner access.Owner, input NewRepo) (access.Repo, error) {
	row, err := draft(owner, input)
	if err != nil {
		return access.Repo{}, err
	}
	quota := s.quota(owner.Actor.ID())
	if err := s.p.Rate.Take(ctx, quota); err != nil {
		return access.Repo{}, err
	}
	var repo access.Repo
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := insert(ctx, tx, owner, row); err != nil {
			return err
		}
		if repo, err = access.PushTarget(ctx, tx, owner.Actor, row.ID); err != nil {
			return err
		}
		if row.Provisional {
			err = input.provisional(s.p.Git.Repo(row.ID))
		} else {
			err = s.p.Outbox.Record(ctx, tx, events.OnRepo(events.RepoCreated, row, row.CreatorID))
		}
		if err != nil {
			return err
		}
		// Last, so that a row never commits without its folder. A commit that reports
		// failure may still have happened, so the folder stays even then.
		return s.p.Git.Repo(row.ID).Init(ctx, "main")
	})
	if err != nil {
		s.p.Rate.GiveBack(ctx, quota)
		return access.Repo{}, err
	}
	return repo, nil
}

func (s *Service) quota(userID int64) rate.Quota {
	return rate.Hourly("new repositories", userID, s.p.Limits.ReposPerHour)
}

func draft(owner access.Owner, input NewRepo) (*models.Repo, error) {
	if err := owner.CheckCreateRepo(); err != nil {
		return nil, err
	}
	name := strings.TrimSpace(input.Name)
	if err := models.CheckRepoName(name); err != nil {
		return nil, err
	}
	description, err := text.Line("description", input.Description, maxDescription)
	if err != nil {
		return nil, err
	}
	row := &models.Repo{
		Name: name, Description: description, Private: !input.Public, Provisional: input.provisional != nil, CreatorID: owner.Actor.ID(),
	}
	if owner.Org != nil {
		row.OwnerOrgID = owner.ID()
	} else {
		row.OwnerUserID = owner.ID()
	}
	return row, nil
}

func insert(ctx context.Context, tx *models.Tx, owner access.Owner, row *models.Repo) error {
	_, err := tx.NewInsert().Model(row).Returning("id").Exec(ctx)
	if models.Violates(err, "repos_name") {
		return models.Conflict("%s already has a repository named %q.", owner.Slug(), row.Name).On("name")
	}
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO repo_issue_counter (repo_id) VALUES (?)`, row.ID); err != nil {
		return err
	}
	labels := defaultLabels(row.ID)
	if _, err := tx.NewInsert().Model(&labels).Exec(ctx); err != nil {
		return err
	}
	if owner.Org == nil || owner.Org.Role() == models.OrgOwner {
		return nil
	}
	// Membership grants nothing, and the member must be able to use what they made.
	_, err = tx.NewInsert().Model(&models.Collaborator{RepoID: row.ID, UserID: row.CreatorID, Role: models.RoleAdmin}).Exec(ctx)
	return err
}

func defaultLabels(repoID int64) []models.Label {
	labels := []models.Label{
		{Name: "bug", Color: "d73a4a", Description: "Something is broken"},
		{Name: "documentation", Color: "0075ca", Description: "The docs need work"},
		{Name: "duplicate", Color: "cfd3d7", Description: "Already reported elsewhere"},
		{Name: "enhancement", Color: "a2eeef", Description: "A new feature or an improvement"},
		{Name: "good first issue", Color: "7057ff", Description: "A good place to start"},
		{Name: "help wanted", Color: "008672", Description: "Anyone may pick this up"},
		{Name: "invalid", Color: "e4e669", Description: "Not a real problem"},
		{Name: "question", Color: "d876e3", Description: "Asks for information"},
		{Name: "wontfix", Color: "ffffff", Description: "Will stay as it is"},
	}
	for i := range labels {
		labels[i].RepoID = repoID
	}
	return labels
}
