package backup

import (
	"context"
	"fmt"

	"forge/cmd/forge/lostkeys"
	"forge/cmd/forge/sealed"
	"forge/models/platform/secrets"
)

// checkKeysAndDatabase marks the backup as incomplete if this installation's database, secret key or a host key was lost or swapped.
// The previous archive may then have the only copy of the original, and must not be replaced.
func (r *run) checkKeysAndDatabase(ctx context.Context) error {
	if r.contents.Tables["webhooks"] == nil {
		return nil // the schema is older than any release's
	}
	stored, err := sealed.Check(ctx, r.DB, secrets.NewKeys(r.contents.Secret))
	if err != nil {
		return err
	}
	for _, value := range stored.Unreadable {
		r.missing = append(r.missing, "the secret key that decrypts "+value.String())
	}
	lostKeys, err := lostkeys.Lost(ctx, r.DB, r.path(hostKeysPart))
	if err != nil {
		return err
	}
	for _, file := range lostKeys {
		r.missing = append(r.missing, "the SSH host key "+file)
	}
	unknown, err := r.unknownFolders(ctx)
	for _, folder := range unknown {
		r.missing = append(r.missing, fmt.Sprintf("the rows of %s, which is newer than all that this database has known", folder))
	}
	return err
}

// CheckDatabase refuses an empty database next to repositories that have commits. The site would look like a new installation, and new
// repositories would collide with the existing folders. The schema must exist.
func (i Installation) CheckDatabase(ctx context.Context) error {
	if used, err := i.HasRows(ctx); err != nil || used {
		return err
	}
	unknown, err := i.unknownFolders(ctx)
	if len(unknown) > 0 {
		return fmt.Errorf("the database is new, but %s holds a repository. Check FORGE_DATABASE_URL, put the former postgres folder in place of the new one, "+
			"or restore a backup into an empty data folder. To start afresh, move %s away", unknown[0], i.Git.Dir())
	}
	return err
}

// unknownFolders lists the repository folders that have commits, but whose id the database has never assigned.
func (i Installation) unknownFolders(ctx context.Context) (folders []string, err error) {
	// The folders are listed first: a folder is created after its id is assigned, so a new one cannot be mistaken for unknown.
	ids, err := i.Git.IDs()
	if err != nil {
		return nil, err
	}
	var last int64
	err = i.DB.NewRaw(`SELECT coalesce(pg_sequence_last_value(pg_get_serial_sequence('repos', 'id')), 0)`).Scan(ctx, &last)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		if id <= last || i.Git.Repo(id).Unconfirmed() {
			continue
		}
		if empty, _ := i.Git.Repo(id).Empty(ctx); !empty {
			folders = append(folders, i.Git.Repo(id).Dir())
		}
	}
	return folders, nil
}
