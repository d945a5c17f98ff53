package migrations_test

import (
	"testing"

	"forge/migrations"
	"forge/test/fixture"
)

// Ada wrote the pull request. Bob pushed its branch before she opened it, and Cleo afterwards, which only the timeline still tells.
const pullBeforeMigration15 = `
	INSERT INTO orgs (id, slug) VALUES (100, 'acme');
	INSERT INTO users (id, login, email, organization_id)
		VALUES (101, 'ada', 'a@example.com', 100), (102, 'bob', 'b@example.com', 100), (103, 'cleo', 'c@example.com', 100);
	INSERT INTO org_members (org_id, user_id, role) VALUES (100, 101, 'owner'), (100, 102, 'member'), (100, 103, 'member');
	INSERT INTO repos (id, owner_org_id, name, private) VALUES (1, 100, 'api', false);
	INSERT INTO issues (id, repo_id, number, kind, title, author_id, body, html, html_version) VALUES (1, 1, 1, 'pr', 'Fix', 101, '', '', 0);
	INSERT INTO pull_requests (issue_id, base_repo_id, base_branch, head_repo_id, head_branch, head_id, base_id, merge_base, commits, tried_with)
		VALUES (1, 1, 'main', 1, 'fix', repeat('c', 40), repeat('a', 40), repeat('a', 40), 2, 'tried');
	INSERT INTO pull_reviews (issue_id, author_id, verdict, head_id, base_branch)
		VALUES (1, 102, 'approved', repeat('c', 40), 'main'), (1, 103, 'approved', repeat('c', 40), 'other');
	INSERT INTO pushes (repo_id, pusher_id, writer, state, default_branch, requested, created_at)
		SELECT 1, 102, '', 'settled', 'main', (repeat('0', 40) || ' ' || repeat(digit, 40) || ' refs/heads/' || branch || E'\n')::bytea, '2020-01-01'
		FROM (VALUES ('b', 'fix'), ('d', 'fix2')) pushed (digit, branch);
	INSERT INTO issue_events (issue_id, kind, actor_id, details)
		VALUES (1, 'pushed', 103, jsonb_build_object('before', repeat('b', 40), 'after', repeat('c', 40)));
	INSERT INTO branch_protections VALUES (1, 'main', false, false, true, 1, false, '{}'), (1, 'refs/tags/*', false, false, true, 1, true, '{tests}');`

func TestStoredPullRequestsAndRulesGetTheNewChecks(t *testing.T) {
	db := emptyDB(t)
	fixture.Must(migrations.Up(t.Context(), db, 14))(t)
	fixture.Must(db.ExecContext(t.Context(), pullBeforeMigration15))(t)
	fixture.Must(migrations.Up(t.Context(), db, 15))(t)
	for query, want := range map[string]string{
		`SELECT string_agg(concat_ws(' ', pusher_id, left(before_id, 2), right(after_id, 2)), ', ' ORDER BY pusher_id) FROM pull_pushes`: "102 00 bb, 103 bb cc",

		`SELECT string_agg(base_branch, ' ') FROM pull_reviews WHERE voided_by_base`:                    "other",
		`SELECT string_agg(pattern, ' ') FROM branch_protections WHERE approvals > 0 OR checks <> '{}'`: "main",
		`SELECT tried_with FROM pull_requests`:                                                          "",
	} {
		fixture.Equal(t, scalar(t, db, query), want)
	}
}
