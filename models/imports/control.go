package imports

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
)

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
