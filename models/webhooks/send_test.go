package webhooks_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/platform/metrics"
	"forge/models/platform/outbound"
	"forge/models/webhooks"
	"forge/test/fixture"
	"forge/test/hooktest"
)

func says(t *testing.T, got, phrase string) {
	t.Helper()
	if !strings.Contains(got, phrase) {
		t.Fatalf("got %q, want it to say %q", got, phrase)
	}
}

func TestAFailedDeliveryIsTriedEverMoreSlowlyForADay(t *testing.T) {
	w, receiver := newWorld(t), hooktest.Start(t)
	receiver.Fail(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusInternalServerError)
		io.WriteString(w, "\x00\xff"+strings.Repeat("x", models.MiB))
	})
	hook := w.hook(w.api, receiver.URL)
	stop := w.send(w.Webhooks)
	first := w.attempted(hook, 1)
	fixture.Equal(t, fmt.Sprint(first.State, first.StatusCode, len(first.ResponseBody) < 17*models.KiB), "pending500 true")
	for _, c := range []struct {
		earlier   int
		age, wait time.Duration
		state     models.DeliveryState
	}{
		{5, time.Minute, 64 * time.Second, models.DeliveryPending},
		{100, 23 * time.Hour, time.Hour, models.DeliveryPending},
		{101, 25 * time.Hour, time.Hour, models.DeliveryFailed},
	} {
		stop()
		w.Exec(`UPDATE webhook_deliveries SET attempts = ?, created_at = ?, due_at = now()`, c.earlier, time.Now().Add(-c.age))
		stop = w.send(w.Webhooks)
		got := w.attempted(hook, c.earlier+1)
		if waits := got.DueAt.Sub(got.AttemptedAt); got.State != c.state || waits < c.wait-time.Second || waits > c.wait+30*time.Second {
			t.Fatalf("%+v: it is %s, and waits for %s", c, got.State, waits)
		}
	}

	receiver.Fail(nil)
	fixture.Must(w.Webhooks.Redeliver(t.Context(), w.api, hook.ID, first.ID))(t)
	again := receiver.Expect("ping")[0]
	fixture.Equal(t, [2]string{again.GUID, string(again.Body)}, [2]string{first.GUID, first.Payload})
	fixture.Equal(t, w.attempted(hook, 1).Redelivery, true)
}

func TestMendingAHookSendsWhatWaitsAndSwitchingItOffGivesThatUp(t *testing.T) {
	w, receiver := newWorld(t), hooktest.StartTLS(t)
	hook := w.hook(w.api, strings.Replace(receiver.URL, "//", "//robot:p%40ss@", 1))
	w.Exec(`UPDATE webhook_deliveries SET attempts = 20`) // the backoff is then an hour, so only an edit triggers the next attempt
	w.edit(hook, webhooks.Settings{Secret: new("wrong")})
	w.send(w.Webhooks)
	says(t, w.attempted(hook, 21).Status, "certificate is not trusted")
	w.edit(hook, webhooks.Settings{InsecureSSL: new(true)})
	says(t, w.attempted(hook, 22).Status, "Answered 401")
	w.edit(hook, webhooks.Settings{URL: &hook.URL, Secret: new(hooktest.Secret), ContentType: new("form")})
	header := receiver.Expect("ping")[0].Header
	user, password, _ := (&http.Request{Header: header}).BasicAuth()
	fixture.Equal(t, []string{user, password, header.Get("Content-Type")}, []string{"robot", "p@ss", "application/x-www-form-urlencoded"})
	sent := w.attempted(hook, 23)
	fixture.Equal(t, []string{sent.Status, sent.RequestHeaders["Authorization"], sent.RequestHeaders["X-GitHub-Event"]}, []string{"OK", "", "ping"})

	receiver.Fail(hooktest.HangUp)
	fixture.Must(w.Webhooks.Ping(t.Context(), w.api, hook.ID))(t)
	fixture.Equal(t, w.attempted(hook, 1).StatusCode, 0)
	w.edit(hook, webhooks.Settings{Active: new(false)})
	fixture.Equal(t, w.attempted(hook, 1).State, models.DeliveryFailed)
	fixture.Must(w.Repos.Rename(t.Context(), w.repo, "unheard"))(t)
	fixture.Equal(t, w.told(hook, "''"), nil)
}

func TestOnlyAllowedAddressesAreDialledAndNoRedirectIsFollowed(t *testing.T) {
	w, receiver, elsewhere := newWorld(t), hooktest.Start(t), hooktest.Start(t)
	hook := w.hook(w.api, receiver.URL)
	strict := *w.Platform
	strict.Outbound, strict.Metrics = outbound.Policy{}, metrics.New()
	unlisted := webhooks.New(&strict, w.HookPayloads)
	for _, url := range []string{elsewhere.URL, strings.Replace(elsewhere.URL, "127.0.0.1", "LocalHost", 1)} {
		fixture.Refused(t, fixture.Err(unlisted.Create(t.Context(), w.api, webhooks.Settings{URL: &url})), models.CodeInvalid, "FORGE_OUTBOUND_ALLOW")
	}
	w.Exec(`UPDATE webhook_deliveries SET attempts = 20`)
	stop := w.send(unlisted)
	says(t, w.attempted(hook, 21).Status, "FORGE_OUTBOUND_ALLOW")
	w.edit(hook, webhooks.Settings{InsecureSSL: new(true)}) // this setting uses a separate transport
	says(t, w.attempted(hook, 22).Status, "FORGE_OUTBOUND_ALLOW")
	stop()
	fixture.Equal(t, receiver.Requests(), 0)

	w.send(w.Webhooks)
	for i, status := range []int{http.StatusFound, http.StatusTemporaryRedirect} {
		receiver.Fail(http.RedirectHandler(elsewhere.URL, status).ServeHTTP)
		w.edit(hook, webhooks.Settings{})
		got := w.attempted(hook, 23+i)
		says(t, got.Status, "Redirects are not followed")
		fixture.Equal(t, fmt.Sprint(got.State, got.StatusCode, elsewhere.Requests()), fmt.Sprint(models.DeliveryPending, status, 0))
	}
}

func TestAReceiverThatHangsDelaysNoOther(t *testing.T) {
	w, slow, quick := newWorld(t), hooktest.Start(t), hooktest.Start(t)
	w.Limits.Webhooks, w.Limits.WebhookSeconds = 100, 600
	slow.Fail(hooktest.Hang)
	for i := range 30 { // more than there are workers or connections to the database
		w.hook(w.api, fmt.Sprint(slow.URL, i))
	}
	w.send(w.Webhooks)
	w.send(w.Webhooks)
	fixture.Eventually(t, "both nodes wait for it", func() bool { return slow.Requests() == 16 })
	hook := w.hook(w.api, quick.URL)
	for range 19 {
		fixture.Must(w.Webhooks.Ping(t.Context(), w.api, hook.ID))(t)
	}
	guids := map[string]bool{}
	for _, ping := range quick.Wait(20) {
		guids[ping.GUID] = true
	}
	w.attempted(hook, 1)
	fixture.Equal(t, [3]int{len(guids), quick.Requests(), slow.Requests()}, [3]int{20, 20, 16})
	slow.Fail(hooktest.HangUp)
	slow.Disconnect()
}

func TestAReceiverHasOnlySoLongToAnswer(t *testing.T) {
	w, receiver := newWorld(t), hooktest.Start(t)
	w.Limits.WebhookSeconds = 1
	receiver.Fail(hooktest.Hang)
	hook := w.hook(w.api, receiver.URL)
	w.send(w.Webhooks)
	fixture.Equal(t, w.attempted(hook, 1).Status, "No answer within 1s.")
	receiver.Fail(nil)
	receiver.Expect("ping")
}
