package repos

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/rate"
	"forge/models/platform/text"
)

const maxDescription = 350

// insertInitialLFSObjects gives a new repository its parent's Git LFS objects, and those uploaded ahead of the push that creates it.
const insertInitialLFSObjects = `INSERT INTO lfs_objects (repo_id, oid, size_bytes)
	SELECT ?0, oid, size_bytes FROM (SELECT * FROM lfs_objects WHERE repo_id = ?1 AND NOT withheld FOR SHARE) inherited
	UNION SELECT ?0, oid, size_bytes FROM (
		SELECT * FROM lfs_early_objects WHERE uploader_id = ?2 AND owner_id = ?3 AND name = ?4 FOR SHARE) early`

type NewRepo struct {
	Name        string
	Description string
	Public      bool

	// If provisional is set, the repository stays hidden, and no creation event is recorded, until the push that creates it
	// succeeds. The function is called just before the folder is created.
	provisional func(*git.Repo) error
	parent      *models.Repo // set for a fork
}

// Create makes an empty repository with its issue counter and the default labels.
func (s *Service) Create(ctx context.Context, owner access.Owner, input NewRepo) (access.Repo, error) {
	row, err := newRepoRow(owner, input)
	if err != nil {
		return access.Repo{}, err
	}
	quota := s.quota(owner.Actor.ID())
	if err := s.p.Rate.Take(ctx, quota); err != nil {
		return access.Repo{}, err
	}
	var repo access.Repo
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := s.insert(ctx, tx, owner, row); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, insertInitialLFSObjects, row.ID, row.ParentID, row.CreatorID, row.OwnerID(), row.Name); err != nil {
			return err
		}
		if repo, err = access.RepoOrProvisionalByID(ctx, tx, owner.Actor, row.ID); err != nil {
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
		// Create the folder last, but before the transaction commits, so that a row never exists without its folder. After an error,
		// leave the folder to SweepCreations, because a COMMIT that reports a failure may have succeeded.
		return s.createFolder(ctx, tx, row.ID, func(folder *git.Repo) error {
			if row.ParentID != 0 {
				return s.initFork(ctx, tx, row)
			}
			return folder.Init(ctx, "main")
		})
	})
	if err != nil {
		s.p.Rate.Refund(ctx, quota)
		return access.Repo{}, err
	}
	return repo, nil
}

func (s *Service) quota(userID int64) rate.Quota {
	return rate.Hourly("new repositories", userID, s.p.Limits.ReposPerHour)
}

func newRepoRow(owner access.Owner, input NewRepo) (*models.Repo, error) {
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
	setOwner(row, owner)
	if parent := input.parent; parent != nil {
		row.ParentID, row.DefaultBranch, row.PushedAt = parent.ID, parent.DefaultBranch, parent.PushedAt
		if parent.Private {
			row.GuardIDs = append(slices.Clone(parent.GuardIDs), parent.ID)
		}
	}
	return row, nil
}

func setOwner(row *models.Repo, owner access.Owner) {
	row.Owner, row.OwnerUserID, row.OwnerOrgID = owner.Slug(), owner.ID(), 0
	if owner.Org != nil {
		row.OwnerUserID, row.OwnerOrgID = 0, owner.ID()
	}
}

// claimName handles err, the result of saving a repository's name. It turns a duplicate name into a conflict error. If the
// save succeeded, it deletes any redirect from that name.
func claimName(ctx context.Context, tx *db.Tx, row *models.Repo, err error) error {
	if db.Violates(err, "repos_name") {
		return models.Conflict("%s already has a repository named %q.", row.Owner, row.Name).On("name")
	}
	if err == nil && !row.Provisional {
		_, err = tx.ExecContext(ctx, `DELETE FROM repo_redirects WHERE owner_id = ? AND name = ?`, row.OwnerID(), row.Name)
	}
	return err
}

func (s *Service) insert(ctx context.Context, tx *db.Tx, owner access.Owner, row *models.Repo) (err error) {
	if row.ID, err = s.unusedID(ctx, tx); err != nil {
		return err
	}
	_, err = tx.NewInsert().Model(row).Returning("id").Exec(ctx)
	if err := claimName(ctx, tx, row, err); err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `INSERT INTO repo_issue_counter (repo_id) VALUES (?0);
		INSERT INTO repo_watches VALUES (?0, ?1, 'all')`, row.ID, row.CreatorID); err != nil {
		return err
	}
	labels := defaultLabels(row.ID)
	if _, err := tx.NewInsert().Model(&labels).Exec(ctx); err != nil {
		return err
	}
	return grantAdminToActor(ctx, tx, owner, row)
}

// grantAdminToActor gives the actor admin access to a repository that they create in, or transfer to, an organization that
// they do not own. Membership alone grants no access.
func grantAdminToActor(ctx context.Context, tx *db.Tx, owner access.Owner, row *models.Repo) error {
	if owner.Org == nil || owner.Org.Role() == models.OrgOwner {
		return nil
	}
	_, err := tx.NewInsert().Model(&models.Collaborator{RepoID: row.ID, UserID: owner.Actor.ID(), Role: models.RoleAdmin}).
		On("CONFLICT (repo_id, user_id) DO UPDATE").Set("role = excluded.role").Exec(ctx)
	return err
}

// CreateForImport creates an empty repository with no watcher and no event. If ownLabels is true, it gets no default labels.
func (s *Service) CreateForImport(ctx context.Context, tx *db.Tx, owner access.Owner, input NewRepo, ownLabels bool) (*models.Repo, error) {
	row, err := newRepoRow(owner, input)
	if err != nil {
		return nil, err
	}
	if err := s.insert(ctx, tx, owner, row); err != nil {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, `DELETE FROM repo_watches WHERE repo_id = ?0;
		DELETE FROM labels WHERE repo_id = ?0 AND ?1`, row.ID, ownLabels)
	if err != nil {
		return nil, err
	}
	return row, s.createFolder(ctx, tx, row.ID, func(folder *git.Repo) error { return folder.Init(ctx, "main") })
}

// TakeQuota counts one repository against the actor's hourly limit, for a repository that a job will create later.
func (s *Service) TakeQuota(ctx context.Context, actor access.Actor) error {
	return s.p.Rate.Take(ctx, s.quota(actor.ID()))
}
