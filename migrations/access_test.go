package migrations_test

import (
	"testing"

	"forge/migrations"
	"forge/test/fixture"
)

// beforeAccess is a database of the first release, in which bob has been removed from acme.
const beforeAccess = `
	INSERT INTO orgs (id, slug) VALUES (1, 'acme');
	INSERT INTO users (id, login, email, organization_id) VALUES (2, 'ada', 'a@x', 1), (3, 'bob', 'b@x', 1), (4, 'cy', 'c@x', 1);
	INSERT INTO org_members (org_id, user_id, role) VALUES (1, 2, 'owner'), (1, 3, 'member'), (1, 4, 'member');
	INSERT INTO repos (id, owner_org_id, owner_user_id, name, private, creator_id) VALUES (1, 1, NULL, 'api', true, 2), (2, NULL, 2, 'own', true, 2);
	INSERT INTO ssh_keys (id, repo_id, title, fingerprint, key, created_at) VALUES
		(1, 1, '', 'audited', '', now()), (2, 1, '', 'of-a-purged-account', '', now()), (3, 2, '', 'in-an-event', '', now()),
		(4, 2, '', 'unrecorded', '', '2020-01-01'), (5, 1, '', 'transferred-in', '', '2020-01-01');
	INSERT INTO webhooks (id, repo_id, url, receiver, content_type, insecure_ssl, events, active)
		SELECT id, repo_id, '', '', 'json', false, '{}', true FROM (VALUES (1, 1), (2, 1), (3, 2), (4, 2)) hooks (id, repo_id);
	INSERT INTO webhook_deliveries (hook_id, event, payload) VALUES (3, 'ping', '{"sender": {"id": 4}}');
	INSERT INTO join_codes (id, org_id, hash, hint, role, uses) VALUES (7, 1, '', '', 'member', 1);
	INSERT INTO audit_log (org_id, actor_id, actor, action, summary) VALUES
		(1, 3, '', 'repo.deploy_key_added', 'added the deploy key audited to acme/api'),
		(1, 99, '', 'repo.deploy_key_added', 'added the deploy key of-a-purged-account to acme/api'),
		(1, 4, '', 'repo.transferred', 'transferred cy/old to acme/api'),
		(1, 3, '', 'webhook.created', 'added the webhook 1 of acme/api, which posts to bob.test'),
		(1, 2, '', 'webhook.edited', 'changed the webhook 1 of acme/api, which posts to bob.test'),
		(1, 2, '', 'webhook.created', 'added the webhook 2 of acme/api, which posts to ci.test'),
		(1, 3, '', 'webhook.edited', 'changed the webhook 2 of acme/api, which posts to bob.test'),
		(1, 4, '', 'org.member_added', 'joined as member with a join code');
	INSERT INTO domain_events (kind, queue, actor_id, org_id, repo_id, payload) VALUES
		('repo.deploy_key_added', '', 4, NULL, 2, '{}'), ('org.member_removed', '', 2, 1, NULL, '{"user_id": 3}');
	INSERT INTO user_emails (user_id, address) VALUES (3, 'home@x');
	INSERT INTO org_invitations (org_id, token_hash, email, role, created_at, expires_at) VALUES
		(1, 'a', 'home@x', 'member', now() - interval '1 day', 'infinity'), (1, 'b', 'home@x', 'member', now() + interval '1 second', 'infinity')`

func TestWhoAddedWhatIsBackfilled(t *testing.T) {
	db := emptyDB(t)
	fixture.Must(migrations.Up(t.Context(), db, 14))(t)
	fixture.Must(db.ExecContext(t.Context(), beforeAccess))(t)
	fixture.Must(migrations.Up(t.Context(), db, 0))(t)
	adders := func(table string) string {
		return scalar(t, db, `SELECT string_agg(coalesce(login, '-'), ' ' ORDER BY x.id) FROM `+table+` x LEFT JOIN users u ON u.id = added_by_id`)
	}
	fixture.Equal(t, adders("ssh_keys"), "bob - cy ada cy")
	fixture.Equal(t, adders("webhooks"), "bob bob cy ada")
	fixture.Equal(t, scalar(t, db, `SELECT string_agg(state, ' ' ORDER BY id) FROM org_invitations`), "revoked pending")
	fixture.Equal(t, scalar(t, db, `SELECT user_id FROM org_members WHERE join_code_id = 7`), "4")
	fixture.Equal(t, scalar(t, db, `SELECT count(DISTINCT repo_id) FROM access_changes`), "2")
}
