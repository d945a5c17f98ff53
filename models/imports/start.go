package imports

import (
	"context"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

type NewImport struct {
	From  string // a GitHub organization or, for StartRepo, a clone URL
	Token string // may be empty
	Sync  bool   // also bring up to date what was imported before
}

func (s *Service) Start(ctx context.Context, org access.Org, typed NewImport) (*Import, error) {
	if err := org.CheckManage(); err != nil {
		return nil, err
	}
	source, err := parseOrg(typed.From, s.site.host())
	if err != nil {
		return nil, err
	}
	token, err := parseToken(typed.Token)
	if err != nil {
		return nil, err
	}
	if typed.Sync && token == "" {
		if err := s.checkNoTokenBefore(ctx, org, source); err != nil {
			return nil, err
		}
	}
	if err := s.checkGitHub(ctx, source, token); err != nil {
		return nil, err
	}
	row := &Import{OrgID: org.ID, Source: source, Sync: typed.Sync}
	return row, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := s.insert(ctx, tx, org.Actor, row, token); err != nil {
			return err
		}
		return s.schedule(ctx, tx, row, task{}, 0)
	})
}

// checkNoTokenBefore refuses a sync without a token if an earlier import had one. The sync would silently miss private repositories.
func (s *Service) checkNoTokenBefore(ctx context.Context, org access.Org, source string) error {
	used, err := s.p.DB.NewSelect().Model((*Import)(nil)).Where("org_id = ? AND source = ? AND with_token", org.ID, source).Exists(ctx)
	if used {
		return models.Invalid("An earlier import from %s used a token, which was erased when it ended. Give it again.", source).On("token")
	}
	return err
}

// StartRepo begins to import the branches, tags and LFS objects of one repository on any git host.
func (s *Service) StartRepo(ctx context.Context, owner access.Owner, name string, public bool, typed NewImport) (*Import, error) {
	if err := owner.CheckCreateRepo(); err != nil {
		return nil, err
	}
	if err := models.CheckRepoName(name); err != nil {
		return nil, err
	}
	token, err := parseToken(typed.Token)
	if err != nil {
		return nil, err
	}
	address, err := parseCloneURL(typed.From)
	if err != nil {
		return nil, err
	}
	if err := s.repos.TakeQuota(ctx, owner.Actor); err != nil {
		return nil, err
	}
	if address, err = s.followRedirects(ctx, address, token); err != nil {
		return nil, err
	}
	row := &Import{UserID: owner.ID(), Source: address.String(), Target: name, Sync: typed.Sync}
	if owner.Org != nil {
		row.UserID, row.OrgID = 0, owner.ID()
	}
	return row, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		entry := &Entry{
			Origin: strings.TrimSuffix(row.Source, ".git"), Name: name, State: Queued,
			Source: SourceRepo{Private: !public, CloneURL: row.Source, HTMLURL: row.Source},
		}
		if _, err := findEarlier(ctx, tx, owner, row, entry, name); err != nil {
			return err
		}
		if err := s.insert(ctx, tx, owner.Actor, row, token); err != nil {
			return err
		}
		entry.ImportID = row.ID
		if _, err := tx.NewInsert().Model(entry).Exec(ctx); err != nil {
			return err
		}
		return s.startQueuedEntries(ctx, tx, row)
	})
}

func (s *Service) insert(ctx context.Context, tx *db.Tx, actor access.Actor, row *Import, token string) error {
	s.setRunning(row, actor, token)
	if _, err := tx.NewInsert().Model(row).Exec(ctx); err != nil || row.OrgID == 0 {
		return explainAlreadyRunning(err, row)
	}
	return audit.Record(ctx, tx, actor, row.OrgID, events.ImportStarted, "started an import from %s", row.Source)
}

// setRunning marks the import as running on behalf of the actor, and puts the encrypted token in row.
func (s *Service) setRunning(row *Import, actor access.Actor, token string) {
	row.State, row.StarterID, row.WithToken = Running, actor.ID(), token != ""
	if row.WithToken {
		row.Token = s.tokenKey().Seal([]byte(token))
	}
}

func (s *Service) tokenKey() secrets.Key { return s.p.Keys.For("import tokens") }

func explainAlreadyRunning(err error, row *Import) error {
	if db.Violates(err, "imports_running") {
		return models.Conflict("An import from %s is already running. Wait for it, or cancel it.", row.Source).On("from")
	}
	return err
}

// Cancel stops an import. What has been imported stays, and Retry imports the rest.
func (s *Service) Cancel(ctx context.Context, org access.Org, id int64) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		row, err := findImport(ctx, tx.NewSelect().For("NO KEY UPDATE"), org, id)
		if err != nil || row.State == Cancelled {
			return err
		}
		if row.State != Running {
			return models.Conflict("The import from %s has already ended.", row.Source)
		}
		if err := endImport(ctx, tx, row, Cancelled, "The import was cancelled."); err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.ImportCancelled, "cancelled the import from %s", row.Source)
	})
}

// Retry runs an import again for the repositories that failed. The token was erased when the import ended, so it must be given again.
func (s *Service) Retry(ctx context.Context, org access.Org, id int64, typedToken string) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	token, err := parseToken(typedToken)
	if err != nil {
		return err
	}
	row, err := s.Get(ctx, org, id)
	if err != nil {
		return err
	}
	report, err := s.Report(ctx, row)
	switch {
	case err != nil:
		return err
	case !report.Retriable():
		return models.Conflict("The import from %s has nothing to retry: it is still running, or nothing failed.", row.Source)
	case row.WithToken && token == "":
		return models.Invalid("This import used a token, which was erased when it ended. Give it again.").On("token")
	}
	if err := s.checkGitHub(ctx, row.Source, token); err != nil {
		return err
	}
	return s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		row, err := findImport(ctx, tx.NewSelect().For("NO KEY UPDATE"), org, id)
		if err != nil || row.State == Running {
			return err
		}
		s.setRunning(row, org.Actor, token)
		row.Round, row.Reason, row.EndedAt, row.WaitingUntil = row.Round+1, "", time.Time{}, time.Time{}
		row.Slowdowns = 0
		if _, err := tx.NewUpdate().Model(row).WherePK().Exec(ctx); err != nil {
			return explainAlreadyRunning(err, row)
		}
		_, err = tx.ExecContext(ctx, `UPDATE import_entries SET state = 'queued', reason = '', progress = '{}'
			WHERE import_id = ? AND state = 'failed'`, id)
		if err != nil {
			return err
		}
		if err := audit.Record(ctx, tx, org.Actor, org.ID, events.ImportStarted, "retried the import from %s", row.Source); err != nil {
			return err
		}
		return s.schedule(ctx, tx, row, task{}, 0)
	})
}

// endImport sets the import's final state, erases its token and fails its unfinished entries. The caller has locked the row.
func endImport(ctx context.Context, tx *db.Tx, row *Import, state State, reason string) error {
	_, err := tx.ExecContext(ctx, `
		UPDATE imports SET state = ?1, reason = ?2, token = NULL, ended_at = clock_timestamp() WHERE id = ?0;
		UPDATE import_entries SET state = 'failed', reason = ?2 WHERE import_id = ?0 AND state IN ('queued', 'importing')`,
		row.ID, state, reason)
	return err
}
