package gitserver

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/platform/git"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// scene is the service behind a bare HTTP server, with ada's private acme/api.
type scene struct {
	*fixture.Forge

	t      *testing.T
	server *Server
	url    string
	repo   access.Repo
	token  string
	work   gittest.Repo
}

func newScene(t *testing.T, limits func(*models.Limits)) *scene {
	t.Parallel()
	f := fixture.New(t, func(config *core.Config) { limits(&config.Limits) })
	s := &scene{Forge: f, t: t, server: fixture.Must(New(f.Services))(t), work: gittest.New(t)}
	web := httptest.NewServer(s.server)
	t.Cleanup(web.Close)
	s.url, s.repo = web.URL, f.PrivateRepo(f.User("ada", "acme"), "acme/api")
	s.token = s.tokenOf(s.repo.Actor, "write")
	s.work.Git("remote", "add", "origin", strings.Replace(s.url, "://", "://ada:"+s.token+"@", 1)+"/acme/api.git")
	s.work.Git("commit", "--allow-empty", "-m", "First")
	return s
}

func usual(*models.Limits) {}

func (s *scene) tokenOf(actor access.Actor, scope string) string {
	_, secret, err := s.Accounts.CreateToken(s.t.Context(), actor, accounts.NewToken{Name: scope, Scope: scope})
	fixture.OK(s.t, err)
	return secret
}

func (s *scene) request(method, path string, body io.Reader, headers ...string) *http.Request {
	request := fixture.Must(http.NewRequestWithContext(s.t.Context(), method, s.url+path, body))(s.t)
	request.SetBasicAuth("ada", s.token)
	request.Header.Set("Content-Type", "application/x-"+filepath.Base(path)+"-request")
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	return request
}

func (s *scene) expect(request *http.Request, status int, phrase string) {
	s.t.Helper()
	response := fixture.Must(http.DefaultTransport.RoundTrip(request))(s.t)
	defer response.Body.Close()
	body := string(fixture.Must(io.ReadAll(response.Body))(s.t))
	challenged := response.Header.Get("WWW-Authenticate") != ""
	if response.StatusCode != status || !strings.Contains(body, phrase) || challenged != (status == http.StatusUnauthorized) {
		s.t.Errorf("%s %s: got %d %q, want %d %q", request.Method, request.URL, response.StatusCode, body, status, phrase)
	}
}

// halfPush starts a push of main that stops inside its pack. finish sends the rest.
func (s *scene) halfPush(ctx context.Context) (finish func(), ended chan error) {
	command := s.work.Command("pack-objects", "--revs", "--stdout")
	command.Stdin = strings.NewReader("main\n")
	pack := fixture.Must(command.Output())(s.t)
	in, client := io.Pipe()
	s.t.Cleanup(func() { client.Close() })
	ended = make(chan error, 1)
	go func() {
		_, err := s.server.ServeSSH(ctx, SSHRequest{Actor: s.repo.Actor, Command: receivePack, Path: "acme/api", Stdin: in, Stdout: io.Discard, Stderr: io.Discard})
		ended <- err
	}()
	fixture.Must(io.WriteString(client, s.pushCommand()+string(pack[:20])))(s.t)
	harness.Eventually(s.t, "git unpacks", func() bool { return s.quarantines() == 1 })
	return func() { fixture.Must(client.Write(pack[20:]))(s.t) }, ended
}

func (s *scene) pushCommand() string {
	return packet(strings.Repeat("0", 40)+" "+s.work.Git("rev-parse", "main")+" refs/heads/main\x00report-status side-band-64k") + flushPacket
}

func (s *scene) quarantines() int {
	return len(fixture.Must(filepath.Glob(filepath.Join(s.Git.Repo(s.repo.ID).Dir(), "objects", "tmp_objdir-*")))(s.t))
}

// expectReleased checks that a failed push has left nothing behind, and has freed its slot.
func (s *scene) expectReleased() {
	s.t.Helper()
	harness.Eventually(s.t, "git is gone", func() bool { return !fixture.Must(s.Git.Repo(s.repo.ID).HasActiveWrite())(s.t) })
	s.work.Git("push", "origin", "main")
	fixture.Equal(s.t, s.quarantines(), 0)
}

func TestWhoGetsWhatOverHTTP(t *testing.T) {
	s := newScene(t, usual)
	s.PublicRepo(s.repo.Actor, "acme/open")
	outsider, member, reading := s.tokenOf(s.User("eve", "other"), "write"), s.tokenOf(s.User("bob", "acme"), "write"), s.tokenOf(s.repo.Actor, "read")
	for _, c := range []struct {
		user, password, repo, command string
		status                        int
		phrase                        string
	}{
		{"", "", "acme/open", uploadPack, 200, "# service=git-upload-pack"},
		{"", "", "acme/open", receivePack, 401, "token create"},
		{"", "", "acme/api", uploadPack, 401, "Sign in with a token"},
		{"", "", "acme/none", uploadPack, 401, "Sign in with a token"},
		{"", "", "none/none", receivePack, 401, "Sign in with a token"},
		{"eve", outsider, "acme/api", uploadPack, 404, `Repository "acme/api" not found.`},
		{"eve", outsider, "acme/none", uploadPack, 404, `Repository "acme/none" not found.`},
		{"eve", outsider, "acme/api", receivePack, 404, `Repository "acme/api" not found.`},
		{"eve", outsider, "acme/none", receivePack, 404, `Repository "acme/none" not found.`},
		{"bob", member, "acme/api", receivePack, 404, `Repository "acme/api" not found.`},
		{"eve", outsider, "acme/open", receivePack, 200, "push-options"}, // a reader may push to refs/for
		{"ada", reading, "acme/api", uploadPack, 200, ""},
		{"ada", reading, "acme/api", receivePack, 403, "write scope"},
		{s.token, "", "acme/api", receivePack, 200, "push-options"},
		{s.token, "x-oauth-basic", "ACME/Api.GIT/", uploadPack, 200, ""},
		{"ada", "her password", "acme/api", uploadPack, 401, "token create"},
		{"ada", s.token + "x", "acme/api", uploadPack, 401, "unknown"},
		{"ada", s.token, "acme/a%00%ff", receivePack, 400, "not a valid repository name"},
		{"ada", s.token, "acme/api", "", 403, "smart HTTP"},
		{"ada", s.token, "acme/api", uploadArchive, 403, "smart HTTP"},
	} {
		requests := []*http.Request{s.request("GET", "/"+c.repo+"/info/refs?service="+c.command, nil)}
		if c.status != 200 && c.phrase != "smart HTTP" {
			requests = append(requests, s.request("POST", "/"+c.repo+"/"+c.command, strings.NewReader(flushPacket)))
		}
		for _, request := range requests {
			if request.SetBasicAuth(c.user, c.password); c.user == "" {
				request.Header.Del("Authorization")
			}
			s.expect(request, c.status, c.phrase)
		}
	}
	s.expect(s.request("GET", "/acme/api/info/refs?service="+uploadPack, nil, "Authorization", "Bearer "+s.token), 200, "")
	s.expect(s.request("GET", "/acme/api/"+uploadPack, nil), 405, "POST")
	s.expect(s.request("POST", "/acme/api/"+receivePack, nil, "Content-Type", "text/plain"), 415, "")
	fixture.Equal(t, s.Count("repos"), 2)
}

func TestHandlesLeavesPagesAlone(t *testing.T) {
	for path, want := range map[string]bool{
		"/acme/api.git/info/refs": true, "/acme/api/git-receive-pack": true, "/acme/api.git//info/refs": true,
		"/acme/api/blob/main/info/refs": false, "/acme/git-upload-pack": false, "/acme/info/refs": false, "/acme/api/xinfo/refs": false,
	} {
		if Handles(httptest.NewRequestWithContext(t.Context(), "GET", path, nil)) != want {
			t.Errorf("Handles(%q) should be %v", path, want)
		}
	}
}

func TestRequestBodies(t *testing.T) {
	s := newScene(t, usual)
	s.work.Git("push", "origin", "main")
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	fixture.Must(io.WriteString(writer, packet("command=ls-refs\n")+flushPacket))(t)
	fixture.OK(t, writer.Close())
	post := func(body io.Reader, coding string) *http.Request {
		return s.request("POST", "/acme/api/"+uploadPack, body, "Git-Protocol", "version=2", "Content-Encoding", coding)
	}
	chunked := io.MultiReader(bytes.NewReader(zipped.Bytes()))
	s.expect(post(chunked, "gzip"), 200, "refs/heads/main")
	s.expect(post(&zipped, "gzip"), 200, "refs/heads/main")
	s.expect(post(strings.NewReader("plain text, not zipped"), "gzip"), 400, "gzipped")
	s.expect(post(strings.NewReader("x"), "br"), 400, "not supported")
	s.expect(post(strings.NewReader("nonsense"), ""), 400, "git could not read the request")
	s.expect(s.request("POST", "/acme/api/"+receivePack, strings.NewReader(s.pushCommand()+"PACK, but garbled")), 200, "corrupt object")
}

func TestPastTheWaitTheAnswerIsBusy(t *testing.T) {
	s := newScene(t, func(limits *models.Limits) { limits.GitProcesses, limits.GitQueueSeconds = 1, 0 })
	finish, ended := s.halfPush(t.Context())
	s.work.Fails("remote: The server is busy", "fetch", "origin")
	s.expect(s.request("POST", "/acme/api/"+uploadPack, strings.NewReader(flushPacket)), 200, "ERR The server is busy")
	s.expect(s.request("POST", "/acme/api/"+receivePack, strings.NewReader(s.pushCommand())), 200, "\x03The server is busy")
	finish()
	fixture.OK(t, <-ended)
	s.work.Git("ls-remote", "origin")
}

func TestAStalledClientIsDropped(t *testing.T) {
	s := newScene(t, func(limits *models.Limits) { limits.GitProcesses, limits.GitStallSeconds = 1, 8 }) // above git's keepalive
	_, ended := s.halfPush(t.Context())
	fixture.Refused(t, <-ended, models.CodeInvalid, "Nothing was sent or received for 8s")

	silence, client := io.Pipe()
	defer client.Close()
	s.expect(s.request("POST", "/acme/api/"+receivePack, io.MultiReader(strings.NewReader(s.pushCommand()), silence)), 400, "Nothing was sent")
	s.expectReleased()
}

func TestAVanishedClientTakesGitWithIt(t *testing.T) {
	s := newScene(t, func(limits *models.Limits) { limits.GitProcesses = 1 })
	ctx, vanish := context.WithCancel(t.Context())
	_, ended := s.halfPush(ctx)
	vanish()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	s.expectReleased()
}

func TestShutdownLetsAPushFinish(t *testing.T) {
	s := newScene(t, usual)
	finish, ended := s.halfPush(t.Context())
	stopped := make(chan error)
	go func() { stopped <- s.server.Shutdown(t.Context()) }()
	<-s.server.transfers.closing.Done()
	s.work.Fails("shutting down", "ls-remote", "origin")
	finish()
	fixture.OK(t, <-stopped)
	fixture.Equal(t, s.Count("pushes WHERE state = 'settled'"), 1)
	fixture.OK(t, <-ended)
}

func TestShutdownStopsWhatOutlastsIt(t *testing.T) {
	s := newScene(t, usual)
	_, ended := s.halfPush(t.Context())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if s.server.Shutdown(ctx) == nil {
		t.Error("Shutdown did not report the push that it cut off")
	}
	fixture.Refused(t, <-ended, models.CodeUnavailable, "shutting down")
}

func TestNoPushIsAcceptedUnrecorded(t *testing.T) {
	s := newScene(t, usual)
	s.Exec(`ALTER TABLE pushes ADD CONSTRAINT broken CHECK (false)`)
	s.work.Fails("Refused: Something went wrong", "push", "origin", "main")
	s.Exec(`ALTER TABLE pushes DROP CONSTRAINT broken`)

	hook := filepath.Join(s.Git.Repo(s.repo.ID).Dir(), "..", "..", "hooks", "pre-receive")
	fixture.OK(t, os.Chmod(hook, 0o600))
	s.work.Fails("Something went wrong", "push", "origin", "main")
	fixture.Equal(t, s.work.Git("ls-remote", "origin"), "")

	fixture.Must(New(s.Services))(t)
	s.work.Git("push", "origin", "main")
}

// If another push deletes a ref after git has listed it, git sees the same as for an empty ref file.
func TestABranchThatIsBeingDeletedStopsNoOtherWrite(t *testing.T) {
	s := newScene(t, usual)
	s.work.Git("push", "origin", "main")
	folder, other := s.Git.Repo(s.repo.ID), s.Git.Repo(s.PrivateRepo(s.repo.Actor, "acme/other").ID)
	for _, repo := range []string{folder.Dir(), other.Dir()} {
		fixture.OK(t, os.WriteFile(filepath.Join(repo, "refs", "heads", "going"), nil, 0o600))
	}
	s.work.Git("commit", "--allow-empty", "-m", "Second")
	s.work.Git("push", "origin", "main")
	fixture.OK(t, folder.Repack(t.Context()))
	fixture.OK(t, other.CopyCommit(t.Context(), folder, git.ID(s.work.Git("rev-parse", "main"))))
}
