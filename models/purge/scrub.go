package purge

import (
	"context"
	"maps"
	"regexp"
	"slices"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/live"
)

// purgedCommits is the purged commit and its descendants.
type purgedCommits struct {
	repoID    int64
	survivors map[git.ID]git.ID // maps each purged commit to its nearest ancestor that is not purged, or to git.NoID
}

func (p purgedCommits) has(id git.ID) bool { return p.survivors[id] != "" }

func (p purgedCommits) survivor(id git.ID) git.ID { return p.survivors[id] }

func (p purgedCommits) array() *pgdialect.ArrayValue {
	return pgdialect.Array(slices.Collect(maps.Keys(p.survivors)))
}

// In the statements below, ?0 is the repository's id and ?1 is git.NoID. The temporary table "purged" lists the commits.
const (
	isPurged        = ` IN (SELECT id FROM purged)`
	ofRepoPulls     = `issue_id IN (SELECT issue_id FROM pull_requests WHERE base_repo_id = ?0)`
	payloadBeforeID = `substring(payload FROM '"before":"([0-9a-f]{40})"')`
)

// mentions is the SQL condition that text contains the id of a purged commit.
func mentions(text string) string {
	return `EXISTS (SELECT FROM regexp_matches(` + text + `, '[0-9a-f]{40}', 'g') found WHERE found[1]` + isPurged + `)`
}

// withoutKeys returns SQL for the value of a jsonb column, minus every key whose value is the id of a purged commit.
func withoutKeys(column string) string {
	return column + ` - ARRAY(SELECT key FROM jsonb_each_text(` + column + `) WHERE value` + isPurged + `)`
}

func scrubStatements() []string {
	return []string{
		`DELETE FROM commit_statuses WHERE repo_id = ?0 AND commit_id` + isPurged,
		`UPDATE repo_stats SET commit_id = '' WHERE repo_id = ?0 AND commit_id` + isPurged,

		`UPDATE pull_requests SET tried_with = '', conflicted = false, conflicts = '{}' WHERE base_repo_id = ?0 AND ` + mentions("tried_with"),
		`UPDATE pull_reviews SET head_id = ?1 WHERE ` + ofRepoPulls + ` AND head_id` + isPurged,
		`UPDATE pull_threads SET original_commit_id = ?1, diff_hunk = '' WHERE ` + ofRepoPulls + ` AND original_commit_id` + isPurged,
		`UPDATE pull_threads SET commit_id = ?1, outdated = true WHERE ` + ofRepoPulls + ` AND commit_id` + isPurged,
		`UPDATE pull_pushes SET before_id = survivor FROM purged WHERE ` + ofRepoPulls + ` AND before_id = id`,
		`UPDATE pull_pushes SET after_id = survivor FROM purged WHERE ` + ofRepoPulls + ` AND after_id = id`,
		`UPDATE issue_events SET details = ` + withoutKeys("details") + ` WHERE ` + ofRepoPulls + ` AND ` + mentions("details::text"),

		// Blank the row and do not delete it. If a cleaned copy of the commit is pushed, it reuses the row, and so does not
		// close an issue again that someone has reopened.
		`UPDATE issue_references SET source_repo_id = NULL, commit_id = '', commit_subject = '', commit_author = '', on_default_branch = false
			WHERE (source_repo_id = ?0 OR source_repo_id IS NULL) AND commit_id` + isPurged,
		// Inbox entries and unsent mail are rendered from the notices, so this covers them too.
		`UPDATE notices SET details = ` + withoutKeys("details") + `
			WHERE (thread_id IN (SELECT id FROM issues WHERE repo_id = ?0) OR details->>'source_repo_id' = ?0::text)
			AND ` + mentions("details::text"),

		// Delete status events. Also delete processed push events that moved one ref to a purged commit, which the dashboard would show.
		`DELETE FROM domain_events WHERE repo_id = ?0 AND (kind = 'status.set' AND payload->>'commit_id'` + isPurged + `
			OR kind = 'repo.pushed' AND state = 'done' AND jsonb_array_length(payload->'updates') = 1
			AND payload#>>'{updates,0,new}'` + isPurged + `)`,
		`UPDATE domain_events SET payload = ` + withoutKeys("payload") + `
			WHERE (repo_id = ?0 OR payload->>'source_repo_id' = ?0::text) AND ` + mentions("payload::text"),

		// The delivery for the force-push that removed the commit names it only as "before". Replace that id and keep the
		// delivery, since it may not have been sent yet.
		`UPDATE webhook_deliveries SET payload = replace(payload, ` + payloadBeforeID + `, ?1)
			WHERE repo_id = ?0 AND ` + payloadBeforeID + isPurged,
		`DELETE FROM webhook_deliveries WHERE repo_id = ?0 AND ` + mentions("payload || response_body"),
	}
}

// scrub removes the commits' ids from the database, along with everything that was copied from the commits.
func (s *Service) scrub(ctx context.Context, tx *db.Tx, purged purgedCommits) error {
	ids := slices.Collect(maps.Keys(purged.survivors))
	_, err := tx.ExecContext(ctx, `CREATE TEMPORARY TABLE purged (id, survivor) ON COMMIT DROP AS SELECT * FROM unnest(?::text[], ?::text[]);
		ANALYZE purged`, pgdialect.Array(ids), pgdialect.Array(collect.Map(ids, purged.survivor)))
	if err != nil {
		return err
	}
	var shownOn []int64
	err = tx.NewRaw(`SELECT issue_id FROM issue_references WHERE source_repo_id = ?0 AND commit_id`+isPurged+`
		UNION SELECT issue_id FROM pull_threads WHERE `+ofRepoPulls+` AND original_commit_id`+isPurged, purged.repoID).Scan(ctx, &shownOn)
	if err != nil {
		return err
	}
	s.p.Live.Signal(tx, collect.Map(shownOn, live.IssueTopic)...)
	for _, statement := range scrubStatements() {
		if _, err := tx.ExecContext(ctx, statement, purged.repoID, git.NoID); err != nil {
			return err
		}
	}
	for _, record := range pushRecords() {
		if err := record.rewind(ctx, tx, purged); err != nil {
			return err
		}
	}
	return nil
}

// pushRecord is a column that records where a push moved refs. Jobs may still read it, so its commit ids must stay valid.
type pushRecord struct {
	table, column string
	asText        string // SQL that reads the column as text
	fromText      string // SQL that converts the text ?3 back
}

func pushRecords() []pushRecord {
	return []pushRecord{
		{"pushes", "requested", "encode(requested, 'escape')", "decode(?3, 'escape')"},
		{"pushes", "moved", "encode(moved, 'escape')", "decode(?3, 'escape')"},
		{"pushes", "known", "known::text", "?3::text[]"},
		{"domain_events", "payload", "payload::text", "?3::jsonb"},
	}
}

// rewind replaces each purged commit in the column with its nearest surviving ancestor.
func (r pushRecord) rewind(ctx context.Context, tx *db.Tx, purged purgedCommits) error {
	var ids []int64
	err := tx.NewRaw(`SELECT id FROM ? WHERE repo_id = ? AND `+mentions(r.asText)+` FOR UPDATE`, bun.Ident(r.table), purged.repoID).
		Scan(ctx, &ids)
	if err != nil {
		return err
	}
	anyID := regexp.MustCompile(`\b[0-9a-f]{40}\b`)
	for _, id := range ids {
		var text string
		if err := tx.NewRaw(`SELECT `+r.asText+` FROM ? WHERE id = ?`, bun.Ident(r.table), id).Scan(ctx, &text); err != nil {
			return err
		}
		text = anyID.ReplaceAllStringFunc(text, func(found string) string {
			if purged.has(git.ID(found)) {
				return string(purged.survivor(git.ID(found)))
			}
			return found
		})
		_, err := tx.ExecContext(ctx, `UPDATE ?0 SET ?1 = `+r.fromText+` WHERE id = ?2`, bun.Ident(r.table), bun.Ident(r.column), id, text)
		if err != nil {
			return err
		}
	}
	return nil
}

// expire records the commits as unreachable since -infinity. That ends their retention period, so the next prune deletes them.
func (p purgedCommits) expire(ctx context.Context, tx *db.Tx) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO unreachable_objects SELECT ?, unnest(?::text[]), '-infinity'
		ON CONFLICT (repo_id, object_id) DO UPDATE SET found_at = '-infinity'`, p.repoID, p.array())
	return err
}

// isReferenced reports whether a review thread, issue reference, commit status or webhook delivery still refers to the commit.
func (s *Service) isReferenced(ctx context.Context, repoID int64, commit git.ID) (named bool, err error) {
	err = s.p.DB.NewRaw(`SELECT EXISTS (SELECT FROM pull_threads WHERE `+ofRepoPulls+` AND original_commit_id = ?1)
		OR EXISTS (SELECT FROM issue_references WHERE source_repo_id = ?0 AND commit_id = ?1)
		OR EXISTS (SELECT FROM commit_statuses WHERE repo_id = ?0 AND commit_id = ?1)
		OR EXISTS (SELECT FROM webhook_deliveries WHERE repo_id = ?0 AND strpos(payload, ?1) > 0)`, repoID, commit).Scan(ctx, &named)
	return named, err
}
