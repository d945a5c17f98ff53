package faults

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/models"
	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
)

func TestLoadOfSlowAnonymousClones(t *testing.T) {
	s := newLoadedSite(t)
	work := s.repo("acme/large")
	commitNoise(t, s.ada, work, 16*models.MiB) // more than a socket's buffers take
	s.ada.Git(work, "push", "origin", "main").OK()
	want := "0032want " + s.ada.Git(work, "rev-parse", "main").OK() + "\n0000"
	fetch := func(body string) io.Reader {
		return s.send(s.URL, fmt.Sprintf("POST /acme/large.git/git-upload-pack HTTP/1.1\r\nHost: forge\r\n"+
			"Content-Type: application/x-git-upload-pack-request\r\nContent-Length: %d\r\n\r\n%s", len(body), body))
	}
	expectPack := func(answer io.Reader) {
		start := make([]byte, len("0008NAK\nPACK"))
		fixture.Must(io.ReadFull(fixture.Must(http.ReadResponse(bufio.NewReader(answer), nil))(t).Body, start))(t)
		fixture.Equal(t, string(start), "0008NAK\nPACK")
	}

	// Clones served from the pack cache need no git process, so they do not block each other.
	for range 32 {
		expectPack(fetch(want + "0009done\n"))
	}
	s.memberWorks()

	// A client that claims to have something gets a git process of its own.
	uncached := want + "0032have " + strings.Repeat("1", 40) + "\n0009done\n"
	for range models.DefaultLimits().AnonymousGitProcesses {
		expectPack(fetch(uncached))
	}
	for range 32 {
		fetch(uncached)
	}
	s.memberWorks()
}

func TestLoadOfFetchRequestsThatNeverEnd(t *testing.T) {
	s := newLoadedSite(t, harness.WithEnv("FORGE_LIMIT_GIT_QUEUE_SECONDS=1"))
	s.repo("acme/open")
	conns := make([]net.Conn, models.DefaultLimits().OpenRequests)
	for i := range conns {
		conns[i] = s.send(s.URL, "POST /acme/open.git/git-upload-pack HTTP/1.1\r\nHost: forge\r\nContent-Length: 9000000\r\n"+
			"Content-Type: application/x-git-upload-pack-request\r\n\r\n"+strings.Repeat("0005x", 200_000))
	}
	s.awaitRefusals(conns, len(conns)-models.DefaultLimits().AnonymousGitProcesses)
	s.memberWorks()
}

func TestLoadOfOneAccountsSilentPushes(t *testing.T) {
	s := newLoadedSite(t)
	s.bob.SSH("repo create bob/own").OK()
	token := s.bob.Token()
	for range 40 {
		s.send(s.URL, "POST /bob/own.git/git-receive-pack HTTP/1.1\r\nHost: forge\r\nAuthorization: Bearer "+token+"\r\n"+
			"Content-Type: application/x-git-receive-pack-request\r\nContent-Length: 1000\r\n\r\n00")
	}
	harness.Eventually(t, "the pushes have their share of git's processes", func() bool {
		return len(s.files("repositories/writes/*")) >= models.DefaultLimits().GitProcesses/2
	})
	s.memberWorks()
}

func TestLoadOfManyTags(t *testing.T) {
	s := newLoadedSite(t)
	var h gittest.History
	h.Add("main", "Start", nil)
	s.pushHistory("acme/tagged", &h)
	s.awaitJobs()
	tip, _, _ := strings.Cut(s.ada.Git(".", "ls-remote", "forge:acme/tagged", "main").OK(), "\t")
	var packed strings.Builder
	packed.WriteString("# pack-refs with: peeled fully-peeled sorted \n")
	for i := range 50_000 {
		fmt.Fprintf(&packed, "%s refs/tags/nightly-build-%05d\n", tip, i)
	}
	fixture.OK(t, os.WriteFile(filepath.Join(s.folder("tagged"), "packed-refs"), []byte(packed.String()), 0o600))

	paths := []string{"/acme/tagged/tags", "/acme/tagged/tags?q=BUILD&page=1000", "/api/v3/repos/acme/tagged/tags"}
	s.expectServed(s.underLoad(50, func(client int) string { return s.get(paths[client%len(paths)], "") }))
	s.Web(t).Get("/acme/tagged/tags").Expect(http.StatusOK, "nightly-build-49999")

	// The pack cache's key for a clone depends on the tags.
	clone := git.Packets("want "+tip+" include-tag") + "0009done\n"
	s.expectServed(s.underLoad(60, func(int) string {
		response, err := http.Post(s.URL+"/acme/tagged.git/git-upload-pack", "application/x-git-upload-pack-request", strings.NewReader(clone))
		if err != nil {
			return err.Error()
		}
		defer response.Body.Close()
		return response.Status
	}))

	// The list is cached, and still shows a push at once.
	work := t.TempDir()
	s.ada.Git(work, "clone", "--no-tags", "forge:acme/tagged", ".").OK()
	s.ada.Git(work, "push", "origin", "main:refs/tags/release", ":refs/tags/nightly-build-49999").OK()
	page := s.Web(t).Get("/acme/tagged/tags").Expect(http.StatusOK, "release", "nightly-build-49998")
	fixture.Equal(t, strings.Contains(page.Body, "nightly-build-49999"), false)
}

func TestLoadOfHugeCommitsAndFolders(t *testing.T) {
	s := newLoadedSite(t)
	var h gittest.History
	for range 12 {
		h.Add("main", "Long\n\n"+strings.Repeat("x", 4*models.MiB), nil)
	}
	h.Add("wide", "Add", gittest.Numbered("wide/%d"+strings.Repeat("x", 50*models.KiB), 200))
	s.pushHistory("acme/huge", &h)

	s.expectServed(s.underLoad(10, func(client int) string {
		return s.get(fmt.Sprint("/api/v3/repos/acme/huge/commits?per_page=", 30+client), "")
	}))
	s.Web(t).Get("/acme/huge/commit/wide").Expect(http.StatusOK, "too large to show in full")
	s.Web(t).Get("/acme/huge/tree/wide/wide").Expect(http.StatusRequestEntityTooLarge, "ANSWER_BYTES")
	s.memberWorks()
}

// The answer to a batch repeats the request's credential for each object.
func TestLoadOfLFSBatchesWithLongCredentials(t *testing.T) {
	s := newLoadedSite(t)
	s.bob.SSH("repo create bob/own").OK()
	object := `{"oid":"` + strings.Repeat("a", 64) + `","size":1}`
	batch := `{"operation":"upload","objects":[` + strings.Repeat(object+",", 999) + object + `]}`
	token := s.bob.Token()
	answers := s.underLoad(8, func(int) string {
		request := fixture.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+"/bob/own.git/info/lfs/objects/batch", strings.NewReader(batch)))(t)
		request.SetBasicAuth(strings.Repeat("x", 45*models.KiB), token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return err.Error()
		}
		defer response.Body.Close()
		return response.Status
	})
	fixture.Equal(t, answers["413 Request Entity Too Large"] > 0 && len(answers) == 1, true)
}
