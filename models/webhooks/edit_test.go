package webhooks_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/webhooks"
	"forge/test/fixture"
	"forge/test/hooktest"
)

func TestSettingsAreReadAsPeopleTypeThem(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	for typed, phrase := range map[string]string{
		"": "required", "ci.example.com/hook": "not a web address", "ftp://example.com": "not a web address", "https://": "not a web address",
		"https://example.com/a b": "not a web address", "https://example.com:70000": "port", "https://u:xxxxx@example.com": "password again",
		"http://127.0.0.2": "FORGE_OUTBOUND_ALLOW", "http://[::1]:8080": "FORGE_OUTBOUND_ALLOW", "http://10.0.0.1": "FORGE_OUTBOUND_ALLOW",
		"http://[fe80::1]": "FORGE_OUTBOUND_ALLOW",
	} {
		fixture.Refused(t, fixture.Err(w.Webhooks.Create(ctx, w.api, webhooks.Settings{URL: &typed})), models.CodeInvalid, phrase)
	}
	hook := fixture.Must(w.Webhooks.Create(ctx, w.api, webhooks.Settings{URL: new(" HTTPS://CI.Example.com/Hook?a=b#c\r\n")}))(t)
	fixture.Equal(t, fmt.Sprint(hook.URL, hook.Events, hook.ContentType, hook.Active), "https://ci.example.com/Hook?a=b[push]jsontrue")

	for _, c := range []struct {
		edit webhooks.Settings
		want string
	}{
		{webhooks.Settings{Events: []string{"Push, pull-request  issues", "push"}}, "issues pull_request push"},
		{webhooks.Settings{AddEvents: []string{"release"}, RemoveEvents: []string{"issues,push"}}, "pull_request release"},
		{webhooks.Settings{AddEvents: []string{"all"}}, "*"},
		{webhooks.Settings{RemoveEvents: []string{"issues issue_comment pull_request pull_request_review"}}, "create delete push repository status"},
	} {
		fixture.Equal(t, strings.Join(w.edit(hook, c.edit).Events, " "), c.want)
	}
	for phrase, edit := range map[string]webhooks.Settings{
		`Did you mean "issues"`: {Active: new(false), Events: []string{"issue"}},
		"at least one":          {Active: new(false), Events: []string{}},
		"json or form":          {Active: new(false), ContentType: new("xml")},
	} {
		fixture.Refused(t, fixture.Err(w.Webhooks.Edit(ctx, w.api, hook.ID, edit)), models.CodeInvalid, phrase)
	}
	fixture.Refused(t, fixture.Err(w.Webhooks.Edit(ctx, w.api, hook.ID, webhooks.Settings{Secret: new(strings.Repeat("s", 1025))})), models.CodeTooLarge, "1024")
	fixture.Equal(t, w.Count("webhooks WHERE active AND secret IS NULL"), 1)

	fixture.Refused(t, fixture.Err(w.Webhooks.Create(ctx, w.api, webhooks.Settings{URL: &hook.URL})), models.CodeInvalid, "already exists")
	fixture.Must(w.Webhooks.Create(ctx, w.api, webhooks.Settings{URL: &hook.URL, Events: []string{"issues"}}))(t)
	w.Limits.Webhooks, w.Limits.RedeliveriesPerHour = 2, 1
	fixture.Refused(t, fixture.Err(w.Webhooks.Create(ctx, w.api, webhooks.Settings{URL: new("https://example.com")})), models.CodeInvalid, "limit")
	fixture.Must(w.Webhooks.Ping(ctx, w.api, hook.ID))(t)
	fixture.Refused(t, fixture.Err(w.Webhooks.Ping(ctx, w.api, hook.ID)), models.CodeRateLimited, "pings")
}

func TestOnlyAdministratorsWithTheAdminScopeReachHooks(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	hooks := []*models.Webhook{w.hook(w.api, "https://example.com/T0PSECRET"), w.hook(w.acme, "https://u:T0PSECRET@example.com")}
	bob, token := w.User("bob", "acme"), w.ada
	token.Scope = models.ScopeWrite
	try := func(holder webhooks.Holder, id int64) []error {
		return []error{
			fixture.Err(w.Webhooks.Get(ctx, holder, id)), fixture.Err(w.Webhooks.Edit(ctx, holder, id, webhooks.Settings{})),
			fixture.Err(w.Webhooks.Delete(ctx, holder, id)), fixture.Err(w.Webhooks.Ping(ctx, holder, id)),
			fixture.Err(w.Webhooks.Deliveries(ctx, holder, id, paging.Page{})), fixture.Err(w.Webhooks.Delivery(ctx, holder, id, id)),
			fixture.Err(w.Webhooks.Redeliver(ctx, holder, id, id)),
		}
	}
	for i, holder := range []webhooks.Holder{
		webhooks.OfRepo(w.Grant(w.repo, bob, models.RoleMaintain)), w.org(bob, "acme"), webhooks.OfRepo(w.As(token, w.repo)), w.org(token, "acme"),
	} {
		create := fixture.Err(w.Webhooks.Create(ctx, holder, webhooks.Settings{URL: new("https://example.com")}))
		for _, err := range append(try(holder, hooks[i%2].ID), create, fixture.Err(w.Webhooks.List(ctx, holder))) {
			fixture.Refused(t, err, models.CodeForbidden, "")
		}
	}
	own := webhooks.OfRepo(w.PrivateRepo(bob, "bob/own"))
	bobs := w.hook(own, "https://example.com")
	for _, hook := range hooks {
		for _, err := range append(try(own, hook.ID), fixture.Err(w.Webhooks.Delivery(ctx, own, bobs.ID, hook.ID))) {
			fixture.Refused(t, err, models.CodeNotFound, "has no")
		}
		topic := fmt.Sprint("webhook:", hook.ID)
		fixture.OK(t, access.CheckTopic(ctx, w.DB, w.ada, topic))
		fixture.Refused(t, access.CheckTopic(ctx, w.DB, bob, topic), models.CodeNotFound, "no topic")
	}

	w.edit(hooks[0], webhooks.Settings{})
	fixture.Must(w.Webhooks.Delete(ctx, w.api, hooks[0].ID))(t)
	fixture.Equal(t, w.Count("audit_log WHERE action LIKE 'webhook.%' AND summary LIKE '%posts to example.com'"), 4)
	for _, secret := range []string{"T0PSECRET", hooktest.Secret} {
		fixture.Equal(t, w.Count("webhooks h WHERE position(convert_to(?, 'UTF8') IN convert_to(h::text, 'UTF8') || secret || coalesce(password, '')) > 0", secret), 0)
		fixture.Equal(t, w.Count("webhook_deliveries WHERE strpos(payload, ?) > 0", secret), 0)
	}
}

func TestOldDeliveriesArePrunedAndAPurgeTakesHooks(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	hook := w.hook(w.api, "https://example.com")
	for range 2 {
		fixture.Must(w.Webhooks.Ping(ctx, w.api, hook.ID))(t)
	}
	w.Exec(`UPDATE webhook_deliveries SET state = 'delivered' WHERE id < 3; UPDATE webhook_deliveries SET created_at = now() - interval '8 days' WHERE id > 1`)
	fixture.OK(t, w.Webhooks.Prune(ctx))
	fixture.Equal(t, [2]int{w.Count("webhook_deliveries"), w.Count("webhook_deliveries WHERE id = 2")}, [2]int{2, 0})

	w.hook(w.acme, "https://example.com")
	fixture.OK(t, w.Repos.Delete(ctx, w.repo, "acme/api"))
	w.Exec(`UPDATE repos SET deleted_at = now() - interval '31 days'`)
	fixture.OK(t, w.Repos.Purge(ctx))
	w.compose()
	fixture.Equal(t, [2]int{w.Count("webhooks"), w.Count("webhook_deliveries")}, [2]int{1, 1})
	fixture.OK(t, w.Orgs.Delete(ctx, *w.acme.Org, "acme"))
	w.Exec(`UPDATE orgs SET deleted_at = now() - interval '31 days' WHERE slug = 'acme'`)
	fixture.OK(t, w.Orgs.Purge(ctx))
	fixture.Equal(t, w.Count("webhooks")+w.Count("webhook_deliveries"), 0)
}
