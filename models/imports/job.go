package imports

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/outbox"
)

const (
	// lanes is how many of an import's repositories are under way at once. GitHub asks for few parallel requests.
	lanes = 3
	// maxRetries spans half a minute, since the wait doubles from a second.
	maxRetries = 5
)

// task is the payload of events.ImportStep.
type task struct {
	ImportID int64  `json:"import_id"`
	Round    int    `json:"round"`
	EntryID  int64  `json:"entry_id,omitempty"` // 0 to list the repositories
	Page     string `json:"page,omitempty"`     // of that list
	Retries  int    `json:"retries,omitempty"`

	SlowedDown bool `json:"slowed_down,omitempty"` // a rate limit has refused it
}

// run is the handling of one task.
type run struct {
	*Service
	task

	job   *outbox.Job
	tx    *db.Tx // nil outside inTx, since git and GitHub are never waited for in a transaction
	row   *Import
	owner access.Owner
	token string
	api   *github.Client

	entry *Entry
	repo  access.Repo
	done  bool // the task's results are committed

	files         attachmentCopies
	issuePrefixes map[string]string // what issuesOf has answered
}

func (s *Service) schedule(ctx context.Context, tx *db.Tx, row *Import, next task, wait time.Duration) error {
	next.ImportID, next.Round = row.ID, row.Round
	event := outbox.Event{Kind: events.ImportStep, Queue: outbox.Import, OrgID: row.OrgID}
	if wait > 0 {
		event.RunAt = time.Now().Add(wait)
	}
	return s.p.Outbox.Record(ctx, tx, outbox.With(event, next))
}

// current loads the task's import through query, which may lock it. It returns errEnded if the import has ended or was retried.
func (t task) current(ctx context.Context, query *bun.SelectQuery) (*Import, error) {
	row := new(Import)
	err := query.Model(row).Where("id = ? AND round = ? AND state = 'running'", t.ImportID, t.Round).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, errEnded
	}
	return row, err
}

// Work handles events.ImportStep. The import's row is locked only at the end, so that cancelling never waits for a clone.
func (s *Service) Work(ctx context.Context, job *outbox.Job) (err error) {
	r := &run{Service: s, job: job}
	if r.task, err = outbox.PayloadOf[task](job.Event); err != nil {
		return err
	}
	r.row, err = r.current(ctx, s.p.DB.NewSelect())
	if errors.Is(err, errEnded) {
		return nil
	}
	if err != nil {
		return err
	}
	failure := r.work(ctx)
	if errors.Is(failure, outbox.ErrLeaseLost) {
		return failure
	}
	if failure != nil && !errors.Is(failure, errEnded) {
		failure = r.inTx(ctx, job.Finish, func(ctx context.Context) error {
			if err := r.lockImport(ctx); err != nil {
				return err
			}
			return r.fail(ctx, failure)
		})
	}
	if errors.Is(failure, errEnded) {
		return nil
	}
	return failure
}

func (r *run) work(ctx context.Context) error {
	if r.row.Waiting() {
		return errPaused
	}
	if err := r.authorize(ctx); err != nil {
		return err
	}
	if r.EntryID != 0 {
		entry := &Entry{ID: r.EntryID}
		if err := r.db().NewSelect().Model(entry).WherePK().Scan(ctx); err != nil {
			return err
		}
		r.entry = entry
	}
	switch {
	case r.job.Attempts > maxRetries: // set aside, the event would leave the import running and its token stored
		return models.Conflict("It took too long, or something went wrong on the server, time after time.")
	case r.entry == nil:
		return r.discover(ctx)
	}
	return r.runStages(ctx)
}

// authorize refuses unless whoever started the import still could.
func (r *run) authorize(ctx context.Context) error {
	actor, err := access.AsUserID(ctx, r.db(), r.row.StarterID, models.ScopeAdmin)
	if err != nil {
		return err
	}
	if r.owner = (access.Owner{User: actor.User, Actor: actor}); r.row.OrgID != 0 {
		org, err := access.OrgByID(ctx, r.db(), actor, r.row.OrgID)
		if err == nil && r.row.FromGitHub() {
			err = org.CheckManage()
		}
		if err != nil {
			return err
		}
		r.owner = access.Owner{Org: &org, Actor: actor}
	}
	if r.row.WithToken {
		token, err := r.tokenKey().Open(r.row.Token)
		if err != nil {
			return models.Unauthenticated("The token can no longer be read, since FORGE_SECRET_KEY has changed. Give it again.")
		}
		r.token = string(token)
	}
	if r.api, err = newGitHubClient(r.site, r.token); err != nil {
		return err
	}
	return r.owner.CheckCreateRepo()
}

// goOn records what follows a task that went well, or that was its entry's last.
func (r *run) goOn(ctx context.Context) error {
	if err := r.saveEntry(ctx); err != nil {
		return err
	}
	if r.entry == nil && r.Page == "" || r.entry != nil && r.entry.State != Importing {
		return r.advance(ctx, r.tx, r.row)
	}
	r.Retries = 0
	return r.schedule(ctx, r.tx, r.row, r.task, 0)
}

// fail waits out what may pass, and else fails the entry or, for what all entries share, the import.
func (r *run) fail(ctx context.Context, failure error) error {
	if errors.Is(failure, errPaused) || errs.Is(failure, models.CodeRateLimited) {
		return r.pause(ctx, failure)
	}
	refusal := errs.Explain(failure)
	if _, known := errors.AsType[*models.Error](failure); !known {
		r.p.Log.ErrorContext(ctx, "import step failed", "import", r.ImportID, "entry", r.EntryID, "error", redact(failure.Error(), r.token))
	}
	reason := redact(refusal.Message, r.token)
	var wait time.Duration
	switch {
	case refusal.Code.ServerFault() && r.Retries < maxRetries:
		reason, wait, r.Retries = reason+" Trying again.", time.Second<<r.Retries, r.Retries+1
	case r.entry == nil, refusal.Code == models.CodeUnauthenticated:
		return end(ctx, r.tx, r.row, Failed, reason)
	default:
		r.entry.State, r.entry.Reason = Failed, reason
		return r.goOn(ctx)
	}
	if r.entry != nil {
		r.entry.Reason = reason
	}
	return errors.Join(r.saveEntry(ctx), r.schedule(ctx, r.tx, r.row, r.task, wait))
}

func (r *run) saveEntry(ctx context.Context) error {
	if r.entry == nil {
		return nil
	}
	_, err := r.tx.NewUpdate().Model(r.entry).Column("repo_id", "state", "reason", "progress").WherePK().Exec(ctx)
	return err
}

// advance fills the free lanes from the queue, or ends the import. The caller has locked its row.
func (s *Service) advance(ctx context.Context, tx *db.Tx, row *Import) error {
	busy, err := tx.NewSelect().Model((*Entry)(nil)).Where("import_id = ? AND state = 'importing'", row.ID).Count(ctx)
	if err != nil {
		return err
	}
	// In a sync, no repository goes past its first stage until all are through it, so that every text knows the others' new numbers.
	var started []int64
	err = tx.NewRaw(`UPDATE import_entries SET state = 'importing' WHERE id = ANY (ARRAY(
		SELECT id FROM import_entries WHERE import_id = ?0 AND state = 'queued' AND (progress -> 'stage' IS NULL OR NOT EXISTS (
			SELECT FROM import_entries WHERE import_id = ?0 AND state IN ('queued', 'importing') AND progress -> 'stage' IS NULL))
		ORDER BY name LIMIT ?1)) RETURNING id`, row.ID, max(lanes-busy, 0)).Scan(ctx, &started)
	if err == nil && busy == 0 && len(started) == 0 {
		return conclude(ctx, tx, row)
	}
	for _, id := range started {
		err = errors.Join(err, s.schedule(ctx, tx, row, task{EntryID: id}, 0))
	}
	return err
}

// conclude ends an import whose entries have all ended. It has failed if some of them have and none came over.
func conclude(ctx context.Context, tx *db.Tx, row *Import) error {
	var failed bool
	err := tx.NewRaw(`SELECT coalesce(bool_or(state = 'failed') AND NOT bool_or(state = 'imported'), false)
		FROM import_entries WHERE import_id = ?`, row.ID).Scan(ctx, &failed)
	switch {
	case err != nil:
		return err
	case !failed:
		return end(ctx, tx, row, Finished, "")
	case row.FromGitHub():
		return end(ctx, tx, row, Failed, "No repository could be imported.")
	}
	return end(ctx, tx, row, Failed, "")
}
