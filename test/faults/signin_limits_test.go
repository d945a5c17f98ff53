package faults

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"forge/test/fixture"
	"forge/test/harness"
)

// postFrom sends a form as the trusted proxy would for a visitor at an address.
func postFrom(client *harness.Client, address, path string, form url.Values) harness.Page {
	request := client.Request(http.MethodPost, path, strings.NewReader(form.Encode()))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("X-Forwarded-For", address)
	return client.Do(request)
}

// useUp makes an attempt as often as its limit allows, and returns it.
func useUp(t *testing.T, times int, attempt func() harness.Page) func() harness.Page {
	t.Helper()
	for range times {
		if page := attempt(); page.Status == http.StatusTooManyRequests {
			t.Fatalf("%s was refused before its limit", page.URL)
		}
	}
	return attempt
}

// enableSecondFactor turns the person's second factor on.
func enableSecondFactor(t *testing.T, person *harness.Person) {
	web := person.Web()
	form := web.Get("/settings/two-factor").Control("Turn on")
	code := fixture.Must(totp.GenerateCode(form.Values.Get("secret"), time.Now()))(t)
	web.Use(form, url.Values{"code": {code}, "current_password": {person.Password}}).Expect(http.StatusOK)
}

func TestLimitsOnGuessesHoldWithoutRedis(t *testing.T) {
	t.Parallel()
	redis := harness.StartRedis(t, "")
	server := harness.Start(t, harness.WithEnv(
		"FORGE_REDIS_URL=redis://"+redis.Addr, usualRateWait, "FORGE_TRUSTED_PROXIES=127.0.0.1", "FORGE_LIMIT_SIGNUPS_PER_HOUR=3"))
	from := func(address, path string, form url.Values) func() harness.Page {
		return func() harness.Page { return postFrom(server.Web(t), address, path, form) }
	}
	exhausted := map[string]func() harness.Page{}
	exhausted["setup code"] = useUp(t, 3, from("192.0.2.1", "/setup", url.Values{"setup_code": {"AAAA-BBBB"}}))

	ada, bob, cy := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "cy")
	useUp(t, 10, from("192.0.2.2", "/login", url.Values{"login": {"ada"}, "password": {"wrong"}}))
	exhausted["password"] = from("192.0.2.3", "/login", url.Values{"login": {"ada"}, "password": {ada.Password}})
	exhausted["reset"] = useUp(t, 5, from("192.0.2.4", "/password/reset", url.Values{"login": {"ada"}}))
	exhausted["join code"] = useUp(t, 3, from("192.0.2.5", "/signup",
		url.Values{"login": {"eve"}, "email": {"eve@example.com"}, "password": {"long enough"}, "join": {"AAAA-BBBB"}}))

	signedIn := bob.Web()
	exhausted["current password"] = useUp(t, 10, func() harness.Page {
		return signedIn.Post("/settings/password", url.Values{"current_password": {"wrong"}, "password": {"long enough"}})
	})

	enableSecondFactor(t, cy)
	halfway := server.Web(t)
	codeForm := halfway.Post("/login", url.Values{"login": {"cy"}, "password": {cy.Password}}).Control("/login/code")
	exhausted["second factor"] = useUp(t, 10, func() harness.Page { return halfway.Use(codeForm, url.Values{"code": {"AAAA-BBBB"}}) })

	expectRefusals := func(fault string) {
		for name, attempt := range exhausted {
			if page := attempt(); page.Status != http.StatusTooManyRequests {
				t.Errorf("Redis is %s: one more %s got status %d", fault, name, page.Status)
			}
		}
	}
	client := fixture.Redis(t, "redis://"+redis.Addr)
	fixture.OK(t, client.FlushAll(t.Context()).Err())
	expectRefusals("emptied")
	fixture.OK(t, client.Do(t.Context(), "CLIENT", "PAUSE", 600_000, "WRITE").Err())
	expectRefusals("slow")
	redis.Kill()
	expectRefusals("away")
	bob.Web()
}
