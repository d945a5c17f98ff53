package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"forge/models"
	"forge/test/fixture"
	"forge/test/harness"
)

// TestBehindNginx uses deploy/nginx.conf as it stands, but for its addresses and certificate.
func TestBehindNginx(t *testing.T) {
	t.Parallel()
	secure, plain := harness.FreeAddr(t), harness.FreeAddr(t)
	server := harness.Start(t, harness.WithEnv("FORGE_URL=https://"+secure, "FORGE_TRUSTED_PROXIES=127.0.0.1", "FORGE_LIMIT_PACK_BYTES=12MiB"))
	server.CertFile = startNginx(t, secure, plain, strings.TrimPrefix(server.URL, "http://"))
	server.URL = "https://" + secure
	ada := server.User(t, "ada")
	ada.Token()

	offersOnlyHTTP1(t, server)

	t.Run("large pushes and LFS", func(t *testing.T) {
		u := newGitUser(t, server, ada, "acme/large", overHTTP)
		content, object := noise(8*models.MiB), u.commitLarge("model.big", 8*models.MiB)
		u.git("config", "core.compression", "0").OK()
		u.commitFile("noise", content)
		u.pushLarge(u.repo).OK()
		u.git("clone", "-q", "--config", "filter.lfs.process=git-lfs filter-process", u.origin(), "copy").OK()
		for name, want := range map[string]string{"noise": content, "model.big": object} {
			if got := fixture.Must(os.ReadFile(filepath.Join(u.work.Dir, "copy", name)))(t); string(got) != want {
				t.Errorf("%s came back changed, with %d bytes", name, len(got))
			}
		}
		u.commitFile("more", noise(24*models.MiB))
		if refused := u.push("main"); refused.Status == 0 || !strings.Contains(refused.Stderr, "12 MiB") {
			t.Errorf("the limit is not named: %s", refused)
		}
	})

	t.Run("the client's address", func(t *testing.T) {
		client := server.Web(t)
		client.HTTP.Transport.(*http.Transport).DialContext = (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}).DialContext
		signIn := client.Request(http.MethodPost, "/login", strings.NewReader(url.Values{"login": {"ada"}, "password": {ada.Password}}.Encode()))
		signIn.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		signIn.Header.Set("X-Forwarded-For", "192.0.2.1")
		client.Do(signIn).Expect(http.StatusOK)
		client.Get("/settings/sessions").Expect(http.StatusOK, "Signed in from 127.0.0.2")
	})

	t.Run("live updates", func(t *testing.T) {
		ada := ada.With(t)
		ada.SSH("repo", "create", "acme/live").OK()
		ada.SSH("issue", "create", "-R", "acme/live", "--title", "Watch this").OK()
		client := ada.Web()
		stream := fixture.Must(client.HTTP.Do(client.Request(http.MethodGet, "/events?topic=issue:1", nil)))(t)
		defer stream.Body.Close()
		ada.SSH("issue", "comment", "acme/live#1", "--body", "News").OK()
		for lines := bufio.NewScanner(stream.Body); lines.Text() != "data: issue:1"; {
			if !lines.Scan() {
				t.Fatalf("the stream (%s) ended without the news: %v", stream.Status, lines.Err())
			}
		}
	})

	t.Run("plain HTTP", func(t *testing.T) {
		request := fixture.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+plain+"/acme?tab=1", nil))(t)
		request.Close = true
		response := fixture.Must(new(http.Transport).RoundTrip(request))(t)
		fixture.Equal(t, response.Header.Get("Location"), "https://127.0.0.1/acme?tab=1")
	})
}

const nginxMain = `daemon off; master_process off; pid nginx.pid; error_log error.log;
events {}
http {
	access_log off;
	client_body_temp_path spool; proxy_temp_path spool; fastcgi_temp_path spool; uwsgi_temp_path spool; scgi_temp_path spool;
%s
}`

// startNginx serves the example until the test ends, and returns its certificate.
func startNginx(t *testing.T, secure, plain, forge string) string {
	dir := t.TempDir()
	harness.WriteCertificate(t, filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"))
	site := string(fixture.Must(os.ReadFile(filepath.Join(harness.Root(t), "deploy", "nginx.conf")))(t))
	for example, ours := range map[string]string{
		"listen 443 ": "listen " + secure + " ", "listen 80;": "listen " + plain + ";", "server 127.0.0.1:3000;": "server " + forge + ";", "/etc/ssl/forge": dir,
	} {
		if !strings.Contains(site, example) {
			t.Fatalf("the example no longer has %q", example)
		}
		site = strings.ReplaceAll(site, example, ours)
	}
	fixture.OK(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), fmt.Appendf(nil, nginxMain, site), 0o600))

	nginx := exec.CommandContext(t.Context(), findNginx(t), "-p", dir, "-c", "nginx.conf", "-e", "error.log")
	nginx.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	fixture.OK(t, nginx.Start())
	t.Cleanup(func() {
		_ = nginx.Wait()
		if log, _ := os.ReadFile(filepath.Join(dir, "error.log")); t.Failed() {
			t.Logf("nginx's log:\n%s", log)
		}
	})
	harness.Eventually(t, "nginx has started", func() bool {
		_, err := os.Stat(filepath.Join(dir, "nginx.pid"))
		return err == nil
	})
	// With nowhere to spool to, a large body gets through only as a stream.
	fixture.OK(t, os.Remove(filepath.Join(dir, "spool")))
	return filepath.Join(dir, "cert.pem")
}

func findNginx(t *testing.T) string {
	unpacked := filepath.Join(fixture.Must(os.UserCacheDir())(t), "forge-tools/nginx/usr/sbin/nginx")
	for _, name := range []string{"nginx", "/usr/sbin/nginx", unpacked} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("nginx is missing: run deploy/install-needs test")
	return ""
}
