package faults

import (
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
)

// beyondBuffers is more than SSH's window and the buffers of a socket take from a server whose client does not read.
const beyondBuffers = 6 * models.MiB

// halfway starts each kind of transfer, and leaves it unfinished once the server is handling it.
type halfway struct {
	*site

	head, pack, attachment, cookie string
}

func newHalfway(s *site) halfway {
	work := s.repo("acme/big")
	s.ada.Git(work, "commit", "--allow-empty", "-m", "Start").OK()
	s.ada.Git(work, "push", "origin", "main").OK()
	commitNoise(s.t, s.ada, work, beyondBuffers)
	s.ada.Git(work, "push", "origin", "HEAD:refs/heads/noise").OK()
	s.ada.SSH("pr", "create", "-R", "big", "--head", "noise", "--fill").OK()
	h := halfway{site: s, head: s.ada.Git(work, "rev-parse", "HEAD").OK(), pack: s.ada.Git(work, "pack-objects", "--all", "--stdout").Expect(0).Stdout}
	h.attachment = regexp.MustCompile(models.AttachmentsPath + `[^)]+`).FindString(s.ada.SSHInput(h.pack, "issue", "attach", "pack", "-R", "big").OK())
	for _, cookie := range s.ada.Web().HTTP.Jar.Cookies(fixture.Must(url.Parse(s.URL))(s.t)) {
		h.cookie += cookie.String() + "; "
	}
	return h
}

func packet(line string) string { return fmt.Sprintf("%04x%s", 4+len(line), line) }

// start returns a function that makes the clients vanish.
func (h halfway) start() (vanish func()) {
	half := h.pack[:len(h.pack)/2] // which is more than SSH's window, so that sending it shows that the server reads
	push := packet(strings.Repeat("0", 40)+" "+h.head+" refs/heads/half\x00report-status side-band-64k") + "0000" + half
	fetch := packet("want "+h.head+" side-band-64k no-progress\n") + "0000" + packet("done\n")
	post := func(path, kind string, size int) string {
		return fmt.Sprintf("POST %s HTTP/1.1\r\nContent-Type: %s\r\nContent-Length: %d", path, kind, size)
	}
	const form, expect = "--b\r\nContent-Disposition: form-data; name=file; filename=a\r\n\r\n", "\r\nExpect: 100-continue"
	clients := []func(){
		h.ssh("git-receive-pack acme/big", push, 0),
		h.ssh("git-receive-pack acme/new", push, 0),
		h.ssh("git-upload-pack acme/big", fetch, 4096),
		h.ssh("pr diff 1 -R big --patch", "", 1),
		h.ssh("issue attach half -R big", half, 0),
		h.http(post("/acme/big.git/git-receive-pack", "application/x-git-receive-pack-request", len(h.pack))+expect, push),
		h.http(post("/acme/big.git/git-upload-pack", "application/x-git-upload-pack-request", len(fetch)), fetch),
		h.http(post("/acme/big/attachments", "multipart/form-data; boundary=b", len(h.pack))+expect, form+half),
		h.http("GET /acme/big/archive/noise.zip HTTP/1.1", ""),
		h.http("GET "+h.attachment+" HTTP/1.1", ""),
	}
	return func() {
		for _, vanish := range clients {
			vanish()
		}
	}
}

func (h halfway) ssh(command, input string, read int64) (vanish func()) {
	cmd := h.ada.Command("ssh", "forge", command)
	stdin, stdout := fixture.Must(cmd.StdinPipe())(h.t), fixture.Must(cmd.StdoutPipe())(h.t)
	fixture.OK(h.t, cmd.Start())
	fixture.Must(io.WriteString(stdin, input))(h.t)
	fixture.Must(io.CopyN(io.Discard, stdout, read))(h.t)
	return func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
}

func (h halfway) http(head, body string) (vanish func()) {
	conn := fixture.Must(net.Dial("tcp", strings.TrimPrefix(h.URL, "http://")))(h.t)
	h.t.Cleanup(func() { conn.Close() })
	fixture.Must(fmt.Fprintf(conn, "%s\r\nHost: forge\r\nCookie: %s\r\nAuthorization: Basic %s\r\n\r\n%s",
		head, h.cookie, base64.StdEncoding.EncodeToString([]byte("ada:"+h.ada.Token())), body))(h.t)
	status := make([]byte, len("HTTP/1.1 200"))
	if _, err := io.ReadFull(conn, status); err != nil || !strings.HasSuffix(string(status), " 200") && !strings.HasSuffix(string(status), " 100") {
		h.t.Fatalf("%s: %s, %v", head, status, err)
	}
	return func() { conn.Close() }
}

// gitAtWork reports whether any process runs in the site's repositories, apart from the server's pooled readers.
func (s *site) gitAtWork() bool {
	return slices.ContainsFunc(fixture.Must(filepath.Glob("/proc/[0-9]*"))(s.t), func(process string) bool {
		if dir, _ := os.Readlink(process + "/cwd"); !strings.HasPrefix(dir, s.DataDir) {
			return false
		}
		command, _ := os.ReadFile(process + "/cmdline")
		return !strings.Contains(string(command), "--batch-command")
	})
}

// verifyReleased ends by stopping the server, which waits for any remaining request or session and logs that it did.
func (s *site) verifyReleased(st *stream) {
	s.t.Helper()
	s.verify(st)
	harness.Eventually(s.t, "git's processes have ended", func() bool { return !s.gitAtWork() })
	if s.Stop(); strings.Contains(s.Log(), "requests were cut short") {
		s.t.Error("a request outlasted its client")
	}
	fixture.Equal(s.t, len(s.files("blobs/repos/*/attachments/*")), 1)
	fixture.Equal(s.t, s.count("repos WHERE name = 'new'"), 0)
}

func TestClientsStallOrVanish(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	clients, stream := newHalfway(s), s.stream()
	vanish := clients.start()
	stream.flows()
	fixture.Equal(t, s.gitAtWork(), true)
	vanish()
	stream.refusedOnly()
	s.verifyReleased(stream)

	s.Setenv("FORGE_LIMIT_GIT_STALL_SECONDS=8") // longer than between git's keepalives, or a slow git would pass for a silent client
	s.Start()
	stream = s.stream()
	defer clients.start()()
	stream.flows()
	s.verifyReleased(stream)
}
