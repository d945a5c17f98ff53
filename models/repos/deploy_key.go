package repos

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/sshkey"
	"forge/models/platform/text"
)

// DeployKeys lists the repository's deploy keys, oldest first.
func (s *Service) DeployKeys(ctx context.Context, repo access.Repo) ([]models.SSHKey, error) {
	if err := repo.RequireRole(models.RoleAdmin); err != nil {
		return nil, err
	}
	var keys []models.SSHKey
	err := s.p.DB.NewSelect().Model(&keys).Apply(models.WithAddedBy).Where("repo_id = ?", repo.ID).Order("id").Scan(ctx)
	return keys, err
}

// AddDeployKeys adds all public keys in file, or none if one is refused. A key is orphaned (switched off) when the user who
// added it loses admin access. Adding such a key again adopts it, as AdoptDeployKey does.
func (s *Service) AddDeployKeys(ctx context.Context, repo access.Repo, title string, file []byte,
	canPush bool,
) (added []models.SSHKey, err error) {
	_, err = s.changeAccess(ctx, repo, access.ManageAccessAndData, func(ctx context.Context, c *change) error {
		title, err := text.Line("title", title, sshkey.MaxTitle)
		if err != nil {
			return err
		}
		keys, err := sshkey.Parse(file)
		added = make([]models.SSHKey, len(keys))
		for i := 0; err == nil && i < len(keys); i++ {
			added[i] = keys[i].Row(title)
			added[i].RepoID, added[i].CanPush = c.ID, canPush
			added[i].AddedByID, added[i].AddedBy = c.Actor.ID(), c.Actor.User.Login
			err = addDeployKey(ctx, c, &added[i])
		}
		return err
	})
	return added, err
}

func addDeployKey(ctx context.Context, c *change, key *models.SSHKey) error {
	adopted, err := db.Changed(c.tx.NewUpdate().Model(key).Column("added_by_id", "orphaned_at", "title", "can_push").
		Where("repo_id = ? AND fingerprint = ? AND orphaned_at IS NOT NULL", c.ID, key.Fingerprint).Returning("*").Exec(ctx))
	if err != nil {
		return err
	}
	if adopted {
		return auditAdoption(ctx, c, key)
	}
	// If a deleted repository has this key, delete it there. Nobody could remove it by hand without restoring that repository.
	_, err = c.tx.ExecContext(ctx, `DELETE FROM ssh_keys USING repos r WHERE fingerprint = ? AND r.id = repo_id
		AND (r.deleted_at IS NOT NULL OR r.owner_id NOT IN (SELECT id FROM principals WHERE id = r.owner_id))`, key.Fingerprint)
	if err == nil {
		_, err = c.tx.NewInsert().Model(key).Exec(ctx)
	}
	if db.Violates(err, "ssh_keys_fingerprint") {
		return sshkey.InUse(key.Fingerprint)
	}
	if err != nil {
		return err
	}
	return c.recordEvent(ctx, events.DeployKeyAdded, "added the deploy key %s to %s", key.Fingerprint, c.FullName())
}

// AdoptDeployKey records the actor as the user who added a key, given by its id or fingerprint. An orphaned key then works again.
func (s *Service) AdoptDeployKey(ctx context.Context, repo access.Repo, which string) (*models.SSHKey, error) {
	key := new(models.SSHKey)
	_, err := s.changeAccess(ctx, repo, access.ManageAccessAndData, func(ctx context.Context, c *change) error {
		err := c.tx.NewUpdate().Model(key).Set("added_by_id = ?, orphaned_at = NULL", c.Actor.ID()).
			Where(keyByIDOrFingerprint, c.ID, strings.TrimSpace(which)).Returning("*").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, noSuchKey(c.Repo, which))
		}
		return auditAdoption(ctx, c, key)
	})
	return key, err
}

func auditAdoption(ctx context.Context, c *change, key *models.SSHKey) error {
	return audit.RecordOnRepo(ctx, c.tx, c.Repo, events.DeployKeyAdopted, "adopted the deploy key %s of %s", key.Fingerprint, c.FullName())
}

const keyByIDOrFingerprint = "repo_id = ? AND ? IN (id::text, fingerprint)"

func noSuchKey(repo access.Repo, which string) *models.Error {
	return models.NotFound("%s has no deploy key with the id or fingerprint %.60q.", repo.FullName(), which)
}

// DeleteDeployKey removes a deploy key, given by its id or its fingerprint.
func (s *Service) DeleteDeployKey(ctx context.Context, repo access.Repo, which string) (*models.SSHKey, error) {
	key := new(models.SSHKey)
	_, err := s.change(ctx, repo, access.ManageAccessAndData, func(ctx context.Context, c *change) error {
		err := c.tx.NewDelete().Model(key).Where(keyByIDOrFingerprint, c.ID, strings.TrimSpace(which)).Returning("*").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, noSuchKey(c.Repo, which))
		}
		return c.recordEvent(ctx, events.DeployKeyRemoved, "removed the deploy key %s from %s", key.Fingerprint, c.FullName())
	})
	return key, err
}
