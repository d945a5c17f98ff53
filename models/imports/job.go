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
	// maxParallelRepos is how many repositories one import copies at once. GitHub asks clients to make few parallel requests.
	maxParallelRepos = 3
	// maxRetries limits the retries after a temporary error. The wait starts at a second and doubles, so they take half a minute.
	maxRetries = 5
)

// task is the payload of events.ImportStep.
type task struct {
	ImportID int64  `json:"import_id"`
	Round    int    `json:"round"`
	EntryID  int64  `json:"entry_id,omitempty"` // 0 to list the repositories
	Page     string `json:"page,omitempty"`     // the next page of the list of repositories
	Retries  int    `json:"retries,omitempty"`

	SlowedDown bool `json:"slowed_down,omitempty"` // the task has hit a secondary rate limit
}

// run holds the state of one task while it is handled.
type run struct {
	*Service
	task

	job   *outbox.Job
	tx    *db.Tx // nil outside inTx; git and GitHub are called before a transaction
	row   *Import
	owner access.Owner
	token string
	api   *github.Client

	entry *Entry
	repo  access.Repo
	done  bool // the task's results are committed

	files         attachmentCopies
	issuePrefixes map[string]string // caches issueLinkPrefix
}

func (s *Service) schedule(ctx context.Context, tx *db.Tx, row *Import, next task, wait time.Duration) error {
	next.ImportID, next.Round = row.ID, row.Round
	event := outbox.Event{Kind: events.ImportStep, Queue: outbox.Import, OrgID: row.OrgID}
	if wait > 0 {
		event.RunAt = time.Now().Add(wait)
	}
	return s.p.Outbox.Record(ctx, tx, outbox.With(event, next))
}

// loadImport loads the task's import through query, which may lock it. It returns errEnded if the import has ended or was retried.
func (t task) loadImport(ctx context.Context, query *bun.SelectQuery) (*Import, error) {
	row := new(Import)
	err := query.Model(row).Where("id = ? AND round = ? AND state = 'running'", t.ImportID, t.Round).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, errEnded
	}
	return row, err
}

// Work handles events.ImportStep. It locks the import's row only when it commits, so that Cancel never waits for a clone.
func (s *Service) Work(ctx context.Context, job *outbox.Job) (err error) {
	r := &run{Service: s, job: job, issuePrefixes: map[string]string{}}
	if r.task, err = outbox.PayloadOf[task](job.Event); err != nil {
		return err
	}
	r.row, err = r.loadImport(ctx, s.p.DB.NewSelect())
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
	case r.job.Attempts > maxRetries: // fail before the outbox gives up, which would leave the import running with its token
		return models.Conflict("It took too long, or something went wrong on the server, time after time.")
	case r.entry == nil:
		return r.listRepos(ctx)
	}
	return r.runStages(ctx)
}

// authorize checks that the user who started the import is still allowed to run it, and sets up the token and the client.
func (r *run) authorize(ctx context.Context) error {
	actor, err := access.AsUserID(ctx, r.db(), r.row.StarterID, models.ScopeAdmin)
	if err != nil {
		return err
	}
	r.owner = access.Owner{User: actor.User, Actor: actor}
	if r.row.OrgID != 0 {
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

// scheduleNext saves the entry and schedules its next task. Once the listing or the entry has ended, it starts other entries.
func (r *run) scheduleNext(ctx context.Context) error {
	if err := r.saveEntry(ctx); err != nil {
		return err
	}
	if r.entry == nil && r.Page == "" || r.entry != nil && r.entry.State != Importing {
		return r.startQueuedEntries(ctx, r.tx, r.row)
	}
	r.Retries = 0
	return r.schedule(ctx, r.tx, r.row, r.task, 0)
}

// fail schedules a retry after a temporary error. Any other error fails the entry, or the whole import if it affects all entries.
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
		reason, wait = reason+" Trying again.", time.Second<<r.Retries
		r.Retries++
	case r.entry == nil, refusal.Code == models.CodeUnauthenticated:
		return endImport(ctx, r.tx, r.row, Failed, reason)
	default:
		r.entry.State, r.entry.Reason = Failed, reason
		return r.scheduleNext(ctx)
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

// startQueuedEntries starts queued entries up to maxParallelRepos, or ends the import if none is left. The caller has locked its row.
func (s *Service) startQueuedEntries(ctx context.Context, tx *db.Tx, row *Import) error {
	busy, err := tx.NewSelect().Model((*Entry)(nil)).Where("import_id = ? AND state = 'importing'", row.ID).Count(ctx)
	if err != nil {
		return err
	}
	// In a sync, all entries finish the first stage before any goes on, so that references to renumbered issues can be rewritten.
	var started []int64
	err = tx.NewRaw(`UPDATE import_entries SET state = 'importing' WHERE id = ANY (ARRAY(
		SELECT id FROM import_entries WHERE import_id = ?0 AND state = 'queued' AND (progress -> 'stage' IS NULL OR NOT EXISTS (
			SELECT FROM import_entries WHERE import_id = ?0 AND state IN ('queued', 'importing') AND progress -> 'stage' IS NULL))
		ORDER BY name LIMIT ?1)) RETURNING id`, row.ID, max(maxParallelRepos-busy, 0)).Scan(ctx, &started)
	if err == nil && busy == 0 && len(started) == 0 {
		return endAfterLastEntry(ctx, tx, row)
	}
	for _, id := range started {
		err = errors.Join(err, s.schedule(ctx, tx, row, task{EntryID: id}, 0))
	}
	return err
}

// endAfterLastEntry ends an import whose entries have all ended. The import is Failed if an entry failed and none was imported.
func endAfterLastEntry(ctx context.Context, tx *db.Tx, row *Import) error {
	var failed bool
	err := tx.NewRaw(`SELECT coalesce(bool_or(state = 'failed') AND NOT bool_or(state = 'imported'), false)
		FROM import_entries WHERE import_id = ?`, row.ID).Scan(ctx, &failed)
	switch {
	case err != nil:
		return err
	case !failed:
		return endImport(ctx, tx, row, Finished, "")
	case row.FromGitHub():
		return endImport(ctx, tx, row, Failed, "No repository could be imported.")
	}
	return endImport(ctx, tx, row, Failed, "")
}
