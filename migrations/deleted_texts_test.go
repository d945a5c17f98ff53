package migrations_test

import (
	"testing"

	"forge/migrations"
	"forge/test/fixture"
)

// releasedTransfer is what schema 14 holds after issue 10 left the private repository 1, then called acme/moonshot, for repository 2.
// It took along an attachment that issue 11 shows too. Issue 12 left after someone had written another repository's name by hand.
const releasedTransfer = `
	SET LOCAL session_replication_role = replica;
	INSERT INTO principals (id, kind, slug) VALUES (1, 'org', 'acme');
	INSERT INTO repos (id, owner_org_id, name, private, created_at) VALUES
		(1, 1, 'renamed', true, '2026-01-01'), (2, 1, 'target', true, '2026-01-01'), (3, 1, 'web', true, '2026-01-01');
	INSERT INTO issues (id, repo_id, number, title, body, created_at) VALUES
		(10, 2, 1, 'Moved', 'Like acme/moonshot#1 and acme/web#1, edited', '2026-02-01'),
		(11, 1, 1, 'Stays', '![](/attachments/abc/a.png)', '2026-02-01'),
		(12, 2, 2, 'By hand', 'Like acme/web#1', '2026-02-01');
	INSERT INTO issue_edits (issue_id, previous_body, created_at) VALUES
		(10, 'Like GH-1 and acme/web#1', '2026-03-01 10:00:00'),
		(10, 'Like acme/moonshot#1 and acme/web#1', '2026-04-01'),
		(12, 'Like #1', '2026-03-01 10:00:00');
	INSERT INTO issue_events (issue_id, kind, source_repo_id, created_at) VALUES
		(10, 'transferred', 1, '2026-03-01 10:00:01'), (12, 'transferred', 1, '2026-03-01 10:00:01');
	INSERT INTO issue_search (issue_id, words, folded) VALUES (10, '', 'like acme/moonshot#1');
	INSERT INTO attachments (id, repo_id, issue_id, name, content_type, size_bytes) VALUES ('abc', 2, 10, 'a.png', 'image/png', 1);
	INSERT INTO domain_events (kind, queue, issue_id, payload) VALUES ('comment.deleted', 'default', 10, '{"comment_id": 5, "old_body": "hunter2"}');`

func TestEarlierTransfersAndDeletionsAreMended(t *testing.T) {
	db := emptyDB(t)
	fixture.Must(migrations.Up(t.Context(), db, 14))(t)
	fixture.Must(db.ExecContext(t.Context(), releasedTransfer))(t)
	fixture.Must(migrations.Up(t.Context(), db, 17))(t)

	for query, want := range map[string]string{
		`SELECT body FROM issues WHERE id = 10`:                       "Like repositories/1#1 and acme/web#1, edited",
		`SELECT body FROM issues WHERE id = 12`:                       "Like acme/web#1",
		`SELECT previous_body FROM issue_edits WHERE id = 2`:          "Like repositories/1#1 and acme/web#1",
		`SELECT folded FROM issue_search`:                             "like repositories/1#1",
		`SELECT payload FROM domain_events WHERE issue_id = 10`:       `{"comment_id": 5}`,
		`SELECT kind || payload FROM domain_events WHERE repo_id = 1`: `attachment.copy{"id": "abc", "from_repo_id": 2}`,
	} {
		fixture.Equal(t, scalar(t, db, query), want)
	}
}
