package accounts

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/sshkey"
	"forge/models/platform/text"
)

// AddKeys adds all public keys in file, or none if one is refused. It skips keys that the actor already has, and returns the new keys.
func (s *Service) AddKeys(ctx context.Context, actor access.Actor, title string, file []byte) (added []models.SSHKey, err error) {
	if err := requireSelf(actor); err != nil {
		return nil, err
	}
	if title, err = text.Line("title", title, sshkey.MaxTitle); err != nil {
		return nil, err
	}
	keys, err := sshkey.Parse(file)
	if err != nil {
		return nil, err
	}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		added, err = insertKeys(ctx, tx, actor.ID(), title, keys)
		return err
	})
	return added, err
}

func insertKeys(ctx context.Context, tx *db.Tx, userID int64, title string, keys []sshkey.Key) ([]models.SSHKey, error) {
	var added []models.SSHKey
	for _, key := range keys {
		row := key.Row(title)
		row.UserID = userID
		inserted, err := db.Changed(tx.NewInsert().Model(&row).On("CONFLICT (fingerprint) DO NOTHING").Exec(ctx))
		if err != nil {
			return nil, err
		}
		if inserted {
			added = append(added, row)
			continue
		}
		own, err := tx.NewSelect().Model(&row).Where("fingerprint = ? AND user_id = ?", key.Fingerprint, userID).Exists(ctx)
		if err != nil {
			return nil, err
		}
		if !own {
			return nil, sshkey.InUse(key.Fingerprint)
		}
	}
	return added, nil
}

// Keys lists the actor's keys, oldest first.
func (s *Service) Keys(ctx context.Context, actor access.Actor) ([]models.SSHKey, error) {
	if err := actor.RequireScope(models.ScopeRead); err != nil {
		return nil, err
	}
	var keys []models.SSHKey
	err := s.p.DB.NewSelect().Model(&keys).Where("user_id = ?", actor.ID()).Order("id").Scan(ctx)
	return keys, err
}

// DeleteKey removes one of the actor's keys, given by its id or its fingerprint. It refuses to remove the last key of an
// account without a password, which would lock the user out.
func (s *Service) DeleteKey(ctx context.Context, actor access.Actor, which string) (*models.SSHKey, error) {
	if err := requireSelf(actor); err != nil {
		return nil, err
	}
	which, key := strings.TrimSpace(which), new(models.SSHKey)
	return key, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		user := &models.User{ID: actor.ID()}
		if err := tx.NewSelect().Model(user).WherePK().For("NO KEY UPDATE").Scan(ctx); err != nil {
			return err
		}
		err := tx.NewDelete().Model(key).Where("user_id = ? AND ? IN (id::text, fingerprint)", user.ID, which).Returning("*").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, models.NotFound("You have no key with the id or fingerprint %.60q. See \"ssh-key list\".", which))
		}
		others, err := tx.NewSelect().Model(key).Where("user_id = ?", user.ID).Exists(ctx)
		if err == nil && !others && user.PasswordHash == "" {
			return models.Conflict("That is your only key and you have no password, so you would be locked out. Add another key first.")
		}
		return err
	})
}

// FindKey returns the registered key with this fingerprint. It does not authenticate: anyone can offer a public key.
func (s *Service) FindKey(ctx context.Context, fingerprint string) (*models.SSHKey, error) {
	key, err := db.PreparedOne[models.SSHKey](ctx, s.p.DB,
		`SELECT `+models.SSHKeyColumns+` FROM ssh_keys k WHERE k.fingerprint = ?0`, fingerprint)
	return key, db.IfMissing(err, models.Unauthenticated("This key is not registered."))
}

// KeyActor returns the actor for an SSH key. Call it only after the client has proved that it has the private key.
func (s *Service) KeyActor(ctx context.Context, fingerprint string) (access.Actor, error) {
	key, err := s.FindKey(ctx, fingerprint)
	if err != nil {
		return access.Actor{}, err
	}
	s.recordLastUse(ctx, "ssh_keys", key.ID, key.LastUsedAt)
	if key.RepoID != 0 {
		if err := access.CheckDeployKey(ctx, s.p.DB, key); err != nil {
			return access.Actor{}, err
		}
		return access.AsDeployKey(key), nil
	}
	return access.AsUserID(ctx, s.p.DB, key.UserID, models.ScopeAdmin)
}
