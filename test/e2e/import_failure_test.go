package e2e

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"forge/test/browser"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/harness"
)

func TestAnImportThatBringsNothingHasFailed(t *testing.T) {
	s := newImportSite(t)
	s.hub.Add(&githubtest.Repo{Name: "api", Git: importSource(t)})
	s.hub.Add(&githubtest.Repo{Name: "web", Git: importSource(t)})
	refuseClones := func(of string) {
		s.hub.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
			refused := strings.Contains(r.URL.Path, of+".git/")
			if refused {
				http.Error(w, "No.", http.StatusForbidden)
			}
			return refused
		})
	}
	refuseClones("")
	result, web := s.sync(), s.ada.Web()
	web.Get("/organizations/acme/imports/1").Expect(http.StatusOK, "Sync from octo: failed", "No repository could be imported.")
	result.Expect(1, "The import failed: 2 failed.")
	list := web.Get("/organizations/acme/settings/import").Expect(http.StatusOK, "failed")
	fixture.Equal(t, strings.Contains(list.Body, "text-success"), false)
	const failed, again = "The import of this repository failed", "org import acme --from octo --token-stdin"
	web.Get("/acme/api").Expect(http.StatusOK, failed, "403", again, "/organizations/acme/imports/1")
	s.ada.SSH("repo view acme/api").Expect(0, failed, again)
	visitor := s.Web(t).Get("/acme/api").Expect(http.StatusOK, failed)
	fixture.Equal(t, strings.Contains(visitor.Body, "Git said"), false)
	tab := browser.As(t, s.ada)
	tab.Visit("/acme/api")
	tab.Audit("import-failed-repository")
	tab.Visit("/organizations/acme/imports/1")
	tab.Audit("import-failed")

	refuseClones("web")
	s.ada.SSHInput(s.hub.Token, again, "--wait").Expect(1, "1 imported, 1 failed")
	list = web.Get("/organizations/acme/settings/import").Expect(http.StatusOK, "finished with failures")
	fixture.Equal(t, strings.Contains(list.Body, "text-success"), false)
	fixture.Equal(t, strings.Contains(s.ada.SSH("repo view acme/api").String(), failed), false)
}

func TestASecondaryRateLimitSlowsTheWholeImportAndEndsIt(t *testing.T) {
	s := newImportSite(t)
	s.hub.Add((&githubtest.Repo{Name: "api"}).Fill(1, 0))
	s.hub.Add((&githubtest.Repo{Name: "web"}).Fill(1, 0))
	var refusals, afterwards atomic.Int32
	webAsked, limited := make(chan struct{}), make(chan struct{})
	s.hub.Intercept(func(w http.ResponseWriter, r *http.Request) bool {
		switch {
		case strings.HasSuffix(r.URL.Path, "/api/labels"):
			<-webAsked
			refusals.Add(1)
			githubtest.Refuse(w, http.StatusForbidden, "You have exceeded a secondary rate limit.")
			return true
		case strings.HasSuffix(r.URL.Path, "/web/labels"):
			close(webAsked)
			<-limited
		case refusals.Load() > 0:
			afterwards.Add(1)
		}
		return false
	})
	s.ada.SSH("org import acme --from octo").OK()
	const pending = "domain_events WHERE kind = 'import.step' AND state = 'pending'"
	const waiting = pending + " AND run_at > now() + interval '10 seconds'"
	harness.Eventually(t, "one repository waits", func() bool { return s.count(waiting) == 1 })
	close(limited)
	harness.Eventually(t, "the other waits or goes on", func() bool { return s.count(waiting) == 2 || afterwards.Load() > 0 })
	fixture.Equal(t, afterwards.Load(), 0)

	db := s.DB(t)
	for i, minutes := range []int{1, 2, 4, 8, 16, 32, 60, 60} {
		harness.Eventually(t, "it waits again", func() bool {
			return int(refusals.Load()) == i+1 && s.count(waiting) > 0 && s.count(waiting) == s.count(pending)
		})
		fixture.Equal(t, sqlValue[int](t, db, "SELECT round(extract(epoch FROM max(run_at - created_at)) / 60)::int FROM "+pending), minutes)
		fixture.Must(db.Exec(`UPDATE imports SET waiting_until = now()`))(t)
		fixture.Must(db.Exec(`UPDATE domain_events SET run_at = now(), offer_at = now() WHERE state = 'pending'`))(t)
	}
	s.ada.SSH("org import acme --wait").Expect(1, "after ever longer waits", "--retry")
}
