package core_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"forge/models/core"
	"forge/test/fixture"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestPruningTakesOnlyWhatIsPast(t *testing.T) {
	var mailFolder string
	ctx, f := t.Context(), fixture.New(t, func(c *core.Config) { mailFolder = c.Mail.Folder })
	fixture.OK(t, f.Mail.Prune(ctx))
	f.Exec(`DELETE FROM domain_events;
		CREATE TABLE ages AS SELECT days, now() - days * interval '1 day' AS at FROM unnest(ARRAY[-1, 1, 8, 31]) days;
		INSERT INTO domain_events (kind, queue, state, run_at) SELECT 'old', 'quick', state, at FROM ages, unnest(ARRAY['done', 'pending', 'failed']) state;
		INSERT INTO tokens (user_id, name, hash, scope, expires_at) SELECT ?0, days, int4send(days), 'read', at FROM ages UNION SELECT ?0, 0, '', 'read', NULL;
		INSERT INTO sessions (user_id, hash, expires_at) SELECT ?0, int4send(days), at FROM ages;
		INSERT INTO tickets (hash, purpose, expires_at) SELECT int4send(days), 'test', at FROM ages;
		INSERT INTO sent_mail (user_id, sent_at) SELECT ?0, at FROM ages`, f.User("ada", "acme").ID())
	fixture.OK(t, os.MkdirAll(mailFolder, 0o700))
	for name, days := range map[string]int{"new.eml": 29, "old.eml": 31, "notes.txt": 31} {
		file := filepath.Join(mailFolder, name)
		fixture.OK(t, errors.Join(os.WriteFile(file, nil, 0o600), os.Chtimes(file, time.Time{}, time.Now().AddDate(0, 0, -days))))
	}

	fixture.OK(t, errors.Join(f.Outbox.Prune(ctx), f.Accounts.Prune(ctx), f.Notify.Prune(ctx), f.Mail.Prune(ctx)))
	for rows, want := range map[string]int{
		"domain_events WHERE state = 'done'": 2, "domain_events WHERE state <> 'done'": 8, "tokens": 4, "sessions": 1, "tickets": 1, "sent_mail": 1,
	} {
		if got := f.Count(rows); got != want {
			t.Errorf("%s: %d are left, want %d", rows, got, want)
		}
	}
	fixture.Equal(t, fixture.Must(filepath.Glob(mailFolder+"/*"))(t), []string{mailFolder + "/new.eml", mailFolder + "/notes.txt"})
}
