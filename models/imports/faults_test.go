package imports_test

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/imports"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
)

// failing makes the next times requests whose path ends in suffix get the response of fail. It returns how many are left.
func (w *world) failing(suffix string, times int32, fail func(http.ResponseWriter)) (left *atomic.Int32) {
	left = new(atomic.Int32)
	left.Store(times)
	w.hub.Intercept(func(response http.ResponseWriter, r *http.Request) bool {
		if !strings.HasSuffix(r.URL.Path, suffix) || left.Load() == 0 {
			return false
		}
		left.Add(-1)
		fail(response)
		return true
	})
	return left
}

func TestAWrongNameOrTokenIsToldAtOnce(t *testing.T) {
	w := newWorld(t)
	start := func(org access.Org, from, token string) error {
		return fixture.Err(w.Imports.Start(t.Context(), org, imports.NewImport{From: from, Token: token}))
	}
	fixture.Refused(t, start(w.org, "otco", w.hub.Token), models.CodeInvalid, `no organization named "otco"`)
	fixture.Refused(t, start(w.org, "octo", "ghp_wrong"), models.CodeInvalid, "refuses the token")
	fixture.Refused(t, start(w.org, "octo", "two\nlines"), models.CodeInvalid, "not a token")
	member := fixture.Must(access.ResolveOrg(t.Context(), w.DB, w.User("bob", "acme"), "acme"))(t)
	fixture.Refused(t, start(member, "octo", ""), models.CodeForbidden, "Only owners")
	secure := githubtest.StartTLS(t)
	untrusting := imports.New(w.Platform, secure.URL, w.Repos, w.LFS, w.Stats, w.Protections, w.Attachments)
	fixture.Refused(t, fixture.Err(untrusting.Start(t.Context(), w.org, imports.NewImport{From: "octo"})), models.CodeInvalid, "SSL_CERT_FILE")
	fixture.Refused(t, fixture.Err(w.Imports.StartRepo(t.Context(), w.org.AsOwner(), "api", false, imports.NewImport{From: secure.URL + "/octo/api"})),
		models.CodeInvalid, "does not trust")
	fixture.Equal(t, w.Count("imports"), 0)

	started := w.start(false)
	fixture.Refused(t, start(w.org, "OCTO", ""), models.CodeConflict, "already running")
	fixture.Refused(t, fixture.Err(w.Imports.Get(t.Context(), member, started.ID)), models.CodeForbidden, "Only owners")
	other := fixture.Must(access.ResolveOrg(t.Context(), w.DB, w.User("eve", "other"), "other"))(t)
	fixture.Refused(t, w.Imports.Cancel(t.Context(), other, started.ID), models.CodeNotFound, "has no import")
}

func TestARateLimitIsWaitedOut(t *testing.T) {
	w := newWorld(t)
	w.hub.Add((&githubtest.Repo{Name: "api"}).Fill(2, 2))
	for _, limit := range []struct {
		status  int
		headers []string
		wait    time.Duration
	}{
		{http.StatusForbidden, []string{"Retry-After", "5400"}, 90 * time.Minute},
		{http.StatusTooManyRequests, []string{"Retry-After", "15"}, 32 * time.Minute},
		{http.StatusForbidden, []string{"X-RateLimit-Remaining", "0", "X-RateLimit-Reset", "1577883600", "Date", "Wed, 01 Jan 2020 12:00:00 GMT"}, time.Hour},
		{http.StatusTooManyRequests, nil, time.Hour},
	} {
		// Eight times is more than the retries that an ordinary error gets.
		left := w.failing("/comments", 8, func(response http.ResponseWriter) {
			for i := 0; i < len(limit.headers); i += 2 {
				response.Header().Set(limit.headers[i], limit.headers[i+1])
			}
			githubtest.Refuse(response, limit.status, "Slow down")
		})
		started := w.start(true)
		w.stepUntil(func() bool { return left.Load() == 0 })
		report := w.report(started)
		fixture.Equal(t, report.Waiting(), true)
		fixture.Equal(t, time.Until(report.WaitingUntil).Round(time.Minute), limit.wait)
		fixture.Equal(t, w.Count("domain_events WHERE state = 'pending' AND kind = 'import.step' AND run_at >= ?", report.WaitingUntil), 1)
		w.finish(started, "1 imported")
		fixture.Equal(t, w.Count("issue_comments"), 2)
	}
}

func TestBadGatewaysAreTriedAgainAndOneFailureStopsNoOther(t *testing.T) {
	w := newWorld(t)
	w.hub.Add((&githubtest.Repo{Name: "api", Git: withFiles(t, "main")}).Fill(2, 2))
	w.hub.Add(&githubtest.Repo{Name: "web"})
	badGateway := func(response http.ResponseWriter) { http.Error(response, "<html>", http.StatusBadGateway) }
	w.failing("/api/issues/comments", 100, badGateway)
	started := w.start(false)
	for retry := range 5 {
		const scheduled = "domain_events WHERE state = 'pending' AND (payload->>'retries')::int = ?0"
		w.stepUntil(func() bool { return w.Count(scheduled, retry+1) == 1 })
		fixture.Equal(t, w.Count(scheduled+" AND run_at - ?1 * interval '1 second' BETWEEN created_at AND now()", retry+1, 1<<retry), 1)
	}
	w.says(w.finish(started, "1 imported, 1 failed")["api"].Reason, "502 Bad Gateway")

	left := w.failing("/git-upload-pack", 2, badGateway)
	fixture.Refused(t, w.Imports.Retry(t.Context(), w.org, started.ID, ""), models.CodeInvalid, "Give it again")
	fixture.OK(t, w.Imports.Retry(t.Context(), w.org, started.ID, w.hub.Token))
	w.finish(started, "2 imported")
	fixture.Equal(t, fmt.Sprint(left.Load(), w.Count("issues"), w.Count("issue_comments")), "0 2 2")
	fixture.Refused(t, w.Imports.Retry(t.Context(), w.org, started.ID, w.hub.Token), models.CodeConflict, "nothing to retry")
}

func TestARevokedTokenEndsTheImport(t *testing.T) {
	w := newWorld(t)
	for i := range 5 {
		w.hub.Add(&githubtest.Repo{Name: fmt.Sprint("repo", i), Visibility: "private"})
	}
	started := w.start(false)
	w.stepUntil(func() bool { return w.Count("import_entries WHERE state = 'imported'") > 0 })
	w.hub.Change(func() { w.hub.Token = "ghp_another" })
	w.finish(started, "3 imported, 2 failed")
	w.says(w.report(started).Reason, "refuses the token")
	fixture.OK(t, w.Imports.Retry(t.Context(), w.org, started.ID, w.hub.Token))
	w.finish(started, "5 imported")
}

func TestRepositoriesThatVanishOrMayNotBeReachedFailAlone(t *testing.T) {
	w := newWorld(t)
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect to another host was followed") }))
	defer other.Close()
	early, late := w.hub.Add(&githubtest.Repo{Name: "a-early"}), w.hub.Add((&githubtest.Repo{Name: "a-late"}).Fill(150, 0))
	for _, repo := range []*githubtest.Repo{
		{Name: "file", CloneURL: "file://" + withFiles(t, "main").Dir}, {Name: "unlisted", CloneURL: strings.Replace(other.URL, "127.0.0.1", "127.0.0.2", 1)},
		{Name: "api-moved"}, {Name: "git-moved"}, {Name: "whole"},
	} {
		w.hub.Add(repo)
	}
	w.hub.Intercept(func(response http.ResponseWriter, r *http.Request) bool {
		moved := strings.Contains(r.URL.Path, "/api-moved/") || strings.Contains(r.URL.Path, "/git-moved.git/")
		if moved {
			http.Redirect(response, r, other.URL+r.RequestURI, http.StatusMovedPermanently)
		}
		return moved
	})
	started := w.start(false)
	w.stepUntil(func() bool { return w.Count("repos WHERE name = 'a-early'") == 1 })
	w.hub.Remove(early)
	w.stepUntil(func() bool { return w.Count("issues") == 100 })
	w.hub.Remove(late)
	entries := w.finish(started, "1 imported, 6 failed")
	for name, reason := range map[string]string{
		"a-early": "no longer has it", "a-late": "no longer has it", "file": "must start with https://", "unlisted": "not on a public address",
		"api-moved": "another host", "git-moved": "301",
	} {
		w.says(entries[name].Reason, reason)
	}
}

func TestWhatIsTooLargeFailsAloneAndComesOnceTheLimitIsRaised(t *testing.T) {
	w := newWorld(t)
	var noise strings.Builder
	for range 2000 {
		noise.WriteString(rand.Text())
	}
	assets := w.hub.Add(&githubtest.Repo{Name: "assets"})
	assets.Git = withFiles(t, "main",
		gittest.File{Path: "a.psd", Content: assets.StoreLFS(strings.Repeat("a", 9000))}, gittest.File{Path: "b.psd", Content: assets.StoreLFS(strings.Repeat("b", 9000))})
	w.hub.Add(&githubtest.Repo{Name: "large", Git: withFiles(t, "main", gittest.File{Path: "noise", Content: noise.String()})})
	w.hub.Add(&githubtest.Repo{Name: "small"})
	w.Limits.ImportBytes = 16 * models.KiB
	started := w.start(false)
	entries := w.finish(started, "1 imported, 2 failed")
	w.says(entries["large"].Reason, "history is larger than the 16 KiB", "FORGE_LIMIT_IMPORT_BYTES")
	w.says(entries["assets"].Reason, "LFS objects are larger than the 16 KiB")
	fixture.OK(t, w.Git.Repo(w.repo("large").ID).Recover()) // as the sweeper does, if git was still dying
	w.says(w.folder("large").Git("count-objects", "-v"), "packs: 0", "garbage: 0")

	w.Limits.ImportBytes = models.MiB
	fixture.OK(t, w.Imports.Retry(t.Context(), w.org, started.ID, w.hub.Token))
	fixture.Equal(t, w.finish(started, "3 imported")["assets"].Progress.Counts(), "1 branch, 2 LFS objects")
}

func TestCancellingEndsATransferAndARetryGoesOn(t *testing.T) {
	w := newWorld(t)
	w.hub.Add((&githubtest.Repo{Name: "api", Git: withFiles(t, "main")}).Fill(2, 2))
	reached, release := w.hub.Hold("git-upload-pack")
	started, cancelled := w.start(false), make(chan error)
	go func() {
		<-reached
		cancelled <- w.Imports.Cancel(t.Context(), w.org, started.ID)
	}()
	w.says(w.finish(started, "1 failed")["api"].Reason, "cancelled")
	fixture.OK(t, <-cancelled)
	fixture.Equal(t, fmt.Sprint(w.report(started).State, w.Count("issues")), fmt.Sprint(imports.Cancelled, 0))

	release()
	fixture.OK(t, w.Imports.Retry(t.Context(), w.org, started.ID, w.hub.Token))
	fixture.Equal(t, w.finish(started, "1 imported")["api"].Progress.Counts(), "1 branch, 2 issues, 2 comments")
}

func TestAnImportStopsWhenItsStarterIsNoLongerAnOwner(t *testing.T) {
	w := newWorld(t)
	w.hub.Add(&githubtest.Repo{Name: "api"})
	started := w.start(false)
	w.step()
	w.Exec(`UPDATE org_members SET role = 'member'`)
	w.finish(started, "1 failed")
	fixture.Equal(t, w.Count("repos"), 0)
}

func TestAnLFSObjectThatIsRefusedFailsItsRepository(t *testing.T) {
	w := newWorld(t)
	source := w.hub.Add(&githubtest.Repo{Name: "assets"})
	source.Git = withFiles(t, "main", gittest.File{Path: "logo.psd", Content: source.StoreLFS("layers")})
	w.hub.Intercept(func(answer http.ResponseWriter, r *http.Request) bool {
		if !strings.HasSuffix(r.URL.Path, "/objects/batch") {
			return false
		}
		_, _ = io.WriteString(answer, `{"objects": [{"oid": "1", "size": 6, "error": {"code": 403, "message": "Over its data quota"}}]}`)
		return true
	})
	w.says(w.finish(w.start(false), "1 failed")["assets"].Reason, "403", "Over its data quota")
}

func TestALinkToAnotherHostIsNotFollowedAndAnEmptyResponseIsNoEmptyList(t *testing.T) {
	w := newWorld(t)
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a link to another host was followed") }))
	defer other.Close()
	w.hub.Add(&githubtest.Repo{Name: "api"})
	w.failing("/labels", 1, func(response http.ResponseWriter) {
		response.Header().Set("Link", "<"+other.URL+`/labels?page=2>; rel="next"`)
		_, _ = io.WriteString(response, "[]")
	})
	w.says(w.finish(w.start(false), "1 failed")["api"].Reason, "another host")
	w.failing("/labels", 100, func(http.ResponseWriter) {})
	w.says(w.finish(w.start(false), "1 failed")["api"].Reason, "could not be read")
}
