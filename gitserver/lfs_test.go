package gitserver

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/repos"
	"forge/models/repos/lfs"
	"forge/test/fixture"
)

func objectOf(content string) lfs.Object {
	return lfs.Object{OID: fmt.Sprintf("%x", sha256.Sum256([]byte(content))), Size: int64(len(content))}
}

func (s *scene) batch(repo, operation string, object lfs.Object, headers ...string) *http.Request {
	body := fixture.Must(json.Marshal(batchRequest{Operation: operation, Objects: []lfs.Object{object}}))(s.t)
	return s.request(http.MethodPost, "/"+repo+".git/info/lfs/objects/batch", bytes.NewReader(body), headers...)
}

func (s *scene) transfer(method, repo string, object lfs.Object, content string, headers ...string) *http.Request {
	return s.request(method, fmt.Sprintf("/%s.git/info/lfs/objects/%s?size=%d", repo, object.OID, object.Size), strings.NewReader(content), headers...)
}

func (s *scene) stored(object lfs.Object) bool {
	content, err := s.Blobs.Open(s.t.Context(), "lfs/"+object.OID[:2]+"/"+object.OID[2:4]+"/"+object.OID)
	return err == nil && content.Close() == nil
}

func TestLFSKeepsOnlyWhatItsPointerNames(t *testing.T) {
	s := newScene(t, func(limits *models.Limits) { limits.LFSObjectBytes = 20 })
	const content = "the content"
	object := objectOf(content)
	for _, wrong := range []string{"", "the conten", "the contenT", "the content!"} {
		s.expect(s.transfer(http.MethodPut, "acme/api", object, wrong), 422, "nothing was stored")
	}
	fixture.Equal(t, s.stored(object), false)
	s.expect(s.batch("acme/api", lfsDownload, object), 200, `"code":404`)
	s.expect(s.transfer(http.MethodPut, "acme/api", object, content), 200, "")
	s.expect(s.transfer(http.MethodPut, "acme/api", object, "the contenT"), 422, "nothing was stored")
	s.expect(s.transfer(http.MethodGet, "acme/api", object, ""), 200, content)
	s.expect(s.transfer(http.MethodGet, "acme/api", object, "", "Range", "bytes=4-"), 206, "content")
	s.expect(s.batch("acme/api", lfsUpload, object), 200, `"authenticated":true}`)

	large := strings.Repeat("x", 21)
	s.expect(s.batch("acme/api", lfsUpload, objectOf(large)), 200, "LFS_OBJECT_BYTES")
	s.expect(s.transfer(http.MethodPut, "acme/api", objectOf(large), large), 413, "LFS_OBJECT_BYTES")
	for _, oid := range []string{"a", "\x00", strings.ToUpper(object.OID), strings.Repeat("g", 64)} {
		s.expect(s.batch("acme/api", lfsUpload, lfs.Object{OID: oid}), 200, `"code":422`)
		s.expect(s.batch("acme/api", lfsDownload, lfs.Object{OID: oid}), 200, `"code":404`)
	}
	s.expect(s.batch("acme/api", "delete", object), 422, "not a Git LFS operation")
	s.expect(s.request(http.MethodPost, "/acme/api.git/info/lfs/objects/batch", strings.NewReader("{")), 422, "not a request")
}

func TestLFSContentThatIsLostCanBePushedAgain(t *testing.T) {
	s, content := newScene(t, func(*models.Limits) {}), "the content"
	object := objectOf(content)
	key := lfs.BlobKey(object.OID)
	for _, damage := range []func() error{
		func() error { return nil }, // never pushed
		func() error { return s.Blobs.Delete(t.Context(), key) },
		func() error { return fixture.Err(s.Blobs.Put(t.Context(), key, strings.NewReader("the"))) },
	} {
		fixture.OK(t, damage())
		s.expect(s.batch("acme/api", lfsUpload, object), 200, `"actions":{"upload"`)
		s.expect(s.transfer(http.MethodPut, "acme/api", object, content), 200, "")
		s.expect(s.transfer(http.MethodGet, "acme/api", object, ""), 200, content)
	}
}

func TestLFSAnswersAsGitDoes(t *testing.T) {
	s := newScene(t, usual)
	object, public := objectOf("secret"), s.PublicRepo(s.repo.Actor, "acme/site")
	s.expect(s.transfer(http.MethodPut, "acme/api", object, "secret"), 200, "")
	eve := s.User("eve", "other")
	s.PublicRepo(eve, "eve/mine")
	nobody, asEve := []string{"Authorization", ""}, []string{"Authorization", "Bearer " + s.tokenOf(eve, "write")}
	for _, repo := range []string{"acme/api", "acme/missing"} {
		for _, operation := range []string{lfsDownload, lfsUpload} {
			s.expect(s.batch(repo, operation, object, nobody...), 401, "token")
			s.expect(s.batch(repo, operation, object, asEve...), 404, "not found")
		}
		s.expect(s.transfer(http.MethodGet, repo, object, "", nobody...), 401, "token")
		s.expect(s.transfer(http.MethodGet, repo, object, "", asEve...), 404, "not found")
		s.expect(s.request(http.MethodPost, "/"+repo+".git/info/lfs/locks/verify", nil, nobody...), 401, "token")
	}
	s.expect(s.batch("acme/site", lfsUpload, object, nobody...), 401, "token")
	s.expect(s.batch("acme/site", lfsUpload, object, asEve...), 403, "read access. To propose Git LFS files, push them to a fork")
	s.expect(s.batch("acme/api", lfsUpload, object, "Authorization", "Bearer "+s.tokenOf(s.repo.Actor, "read")), 403, "write scope")

	// Knowing the hash neither fetches the content nor attaches it.
	s.expect(s.batch("eve/mine", lfsUpload, object, asEve...), 200, `"upload":{"href"`)
	s.expect(s.transfer(http.MethodPut, "eve/mine", object, "", asEve...), 422, "nothing was stored")
	s.expect(s.transfer(http.MethodGet, "eve/mine", object, "", asEve...), 404, "never pushed")
	s.expect(s.transfer(http.MethodGet, "acme/site", object, "", nobody...), 404, "never pushed")

	fixture.Must(s.Repos.Archive(t.Context(), public, true))(t)
	s.expect(s.transfer(http.MethodPut, "acme/site", object, "secret"), 403, "archived")
}

func TestLFSTicketsAreCheckedAnew(t *testing.T) {
	s := newScene(t, usual)
	s.PrivateRepo(s.repo.Actor, "acme/other")
	bob := s.User("bob", "acme")
	s.Grant(s.repo, bob, models.RoleWrite)
	s.Exec(`INSERT INTO ssh_keys (user_id, title, fingerprint, key) VALUES (?, '', 'SHA256:bob', '')`, bob.ID())
	ask := func(operation string) []string {
		var out bytes.Buffer
		var action lfsAction
		fixture.Must(s.server.ServeSSH(t.Context(), SSHRequest{
			Actor: bob, Command: lfsAuthenticate, Path: "/ACME/api", Operation: operation, Fingerprint: "SHA256:bob", Stdout: &out,
		}))(t)
		fixture.OK(t, json.Unmarshal(out.Bytes(), &action))
		fixture.Equal(t, action.Href, "https://forge.test/acme/api.git/info/lfs")
		return []string{"Authorization", action.Header["Authorization"]}
	}
	object, up, down := objectOf("x"), ask(lfsUpload), ask(lfsDownload)
	s.expect(s.transfer(http.MethodPut, "acme/api", object, "x", up...), 200, "")
	s.expect(s.transfer(http.MethodGet, "acme/api", object, "", down...), 200, "x")
	s.expect(s.batch("acme/api", lfsUpload, object, down...), 401, "something else")
	s.expect(s.batch("acme/other", lfsDownload, object, down...), 401, "something else")
	s.expect(s.batch("acme/api", lfsDownload, object, down[0], down[1]+"0"), 401, "something else")
	s.expect(s.request(http.MethodGet, "/acme/api.git/info/refs?service=git-upload-pack", nil, down...), 401, "token")
	old := fixture.Must(s.server.sign(ticket{"SHA256:bob", holderOf(bob), "acme/api", uploadPack, time.Now().Add(-time.Second)}))(t)
	s.expect(s.batch("acme/api", lfsDownload, object, "Authorization", ticketScheme+old), 401, "expired")

	s.Grant(s.repo, bob, models.RoleRead)
	s.expect(s.batch("acme/api", lfsUpload, object, up...), 403, "write access")
	s.Exec(`UPDATE users SET suspended_at = now() WHERE id = ?`, bob.ID())
	s.expect(s.batch("acme/api", lfsDownload, object, down...), 403, "suspended")
	s.Exec(`UPDATE ssh_keys SET user_id = ?`, s.repo.Actor.ID())
	s.expect(s.batch("acme/api", lfsDownload, object, down...), 401, "something else")
	s.Exec(`DELETE FROM ssh_keys`)
	s.expect(s.batch("acme/api", lfsDownload, object, down...), 401, "not registered")
}

func TestLFSContentGoesOnlyWhenNothingNeedsIt(t *testing.T) {
	s := newScene(t, usual)
	ctx, ada, bob := t.Context(), s.repo.Actor, s.User("bob", "acme")
	collectTomorrow := func() {
		s.Exec(`UPDATE lfs_contents SET upload_began_at = upload_began_at - interval '25 hours'`)
		fixture.OK(t, s.LFS.CollectGarbage(ctx))
	}
	shared, early := objectOf("shared"), objectOf("early")
	s.expect(s.transfer(http.MethodPut, "acme/api", shared, "shared"), 200, "")
	s.expect(s.transfer(http.MethodPut, "acme/soon", early, "early"), 200, "")
	fork, _, err := s.Repos.Fork(ctx, s.repo, access.Owner{User: ada.User, Actor: ada}, "")
	fixture.OK(t, err)
	acme := fixture.Must(s.Repos.ResolveOwner(ctx, bob, "acme"))(t)
	bobs := fixture.Must(s.Repos.Create(ctx, acme, repos.NewRepo{Name: "soon"}))(t)
	fixture.Refused(t, fixture.Err(s.LFS.Open(ctx, bobs, early)), models.CodeNotFound, "never pushed")

	s.Exec(`DELETE FROM repos WHERE id = ?`, s.repo.ID)
	collectTomorrow()
	fixture.Equal(t, []bool{s.stored(shared), s.stored(early)}, []bool{true, true})
	s.Exec(`DELETE FROM repos WHERE id = ?; UPDATE lfs_early_objects SET created_at = now() - interval '25 hours'`, fork.ID)

	// The content is due for deletion, but is being uploaded to another repository.
	body, send := io.Pipe()
	done := make(chan error, 1)
	go func() { done <- s.LFS.Put(ctx, bobs, shared, body) }()
	fixture.Must(io.WriteString(send, "sha"))(t)
	fixture.OK(t, s.LFS.CollectGarbage(ctx))
	fixture.Must(io.WriteString(send, "red"))(t)
	fixture.OK(t, send.Close())
	fixture.OK(t, <-done)
	fixture.Equal(t, []bool{s.stored(shared), s.stored(early)}, []bool{true, false})

	s.Exec(`DELETE FROM repos`)
	collectTomorrow()
	fixture.Equal(t, s.stored(shared), false)
	fixture.Equal(t, s.Count("lfs_contents"), 0)
}
