package bench

import (
	"crypto/ed25519"
	"net"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"

	"forge/sshd"
	"forge/test/harness"
	"forge/test/testdb"
)

// emptySSHDaemon accepts any key and does nothing, and returns its port. It
// has Forge's socket tuning, without which it would be far slower than Forge.
func emptySSHDaemon(b *testing.B) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	_, key, err := ed25519.GenerateKey(nil)
	must(b, err)
	hostKey, err := gossh.NewSignerFromKey(key)
	must(b, err)
	daemon := &ssh.Server{
		HostSigners:      []ssh.Signer{hostKey},
		Handler:          func(ssh.Session) {},
		PublicKeyHandler: func(ssh.Context, ssh.PublicKey) bool { return true },
		ConnCallback:     func(_ ssh.Context, conn net.Conn) net.Conn { return quickConn{conn, sshd.QuickAcker(conn)} },
	}
	go func() { _ = daemon.Serve(listener) }()
	b.Cleanup(func() { daemon.Close() })
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}

// httpBackend serves an empty repository with plain git http-backend, which has no accounts, hooks or checks. It returns the remote.
func httpBackend(b *testing.B, person *harness.Person) string {
	root := testdb.Dir(b)
	person.Git(root, "init", "-q", "--bare", "repo.git").OK()
	person.Git(root, "-C", "repo.git", "config", "http.receivepack", "true").OK()
	git, err := exec.LookPath("git")
	must(b, err)
	server := httptest.NewServer(&cgi.Handler{
		Path: git, Args: []string{"http-backend"}, Dir: root,
		Env: []string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1", "GIT_CONFIG_NOSYSTEM=1", "PATH=" + os.Getenv("PATH")},
	})
	b.Cleanup(server.Close)
	return server.URL + "/repo.git"
}

type quickConn struct {
	net.Conn
	acknowledge func()
}

func (c quickConn) Read(p []byte) (int, error) {
	defer c.acknowledge()
	return c.Conn.Read(p)
}
