package sshd_test

import (
	"context"
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"forge/models/access"
	"forge/sshd"
	"forge/test/fixture"
	"forge/test/testdb"
)

// These tests use Go's SSH client for cases that OpenSSH cannot be made to produce. The rest are in test/e2e.
func TestMain(m *testing.M) { testdb.Main(m) }

const patience = 20 * time.Second

type daemon struct {
	*fixture.Forge
	*sshd.Server

	address string
	ada     access.Actor
	adaKey  ssh.Signer
}

func start(t *testing.T, config sshd.Config) *daemon {
	t.Helper()
	d := &daemon{Forge: fixture.New(t), adaKey: newKey(t)}
	d.ada = d.User("ada", "acme")
	d.register(t, d.adaKey)
	config.Services, config.HostKeyDir, config.Log = d.Services, t.TempDir(), slog.New(slog.DiscardHandler)
	d.Server = fixture.Must(sshd.New(config))(t)
	listener := fixture.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	d.address = listener.Addr().String()
	served := make(chan error)
	go func() { served <- d.Serve(listener) }()
	t.Cleanup(func() { fixture.OK(t, errors.Join(d.Shutdown(context.Background()), <-served)) })
	return d
}

func newKey(t *testing.T) ssh.Signer {
	t.Helper()
	_, private, err := ed25519.GenerateKey(rand.Reader)
	fixture.OK(t, err)
	return fixture.Must(ssh.NewSignerFromKey(private))(t)
}

func (d *daemon) register(t *testing.T, key ssh.Signer) {
	t.Helper()
	fixture.Must(d.Accounts.AddKeys(t.Context(), d.ada, "", ssh.MarshalAuthorizedKey(key.PublicKey())))(t)
}

func (d *daemon) socket(t *testing.T) net.Conn {
	t.Helper()
	socket := fixture.Must(new(net.Dialer).DialContext(t.Context(), "tcp", d.address))(t)
	fixture.OK(t, socket.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { _ = socket.Close() })
	return socket
}

func signIn(socket net.Conn, keys ...ssh.Signer) (*ssh.Client, error) {
	conn, channels, requests, err := ssh.NewClientConn(socket, "", &ssh.ClientConfig{
		User: "git", Auth: []ssh.AuthMethod{ssh.PublicKeys(keys...)}, HostKeyCallback: ssh.InsecureIgnoreHostKey(),
	})
	if err != nil {
		return nil, err
	}
	return ssh.NewClient(conn, channels, requests), nil
}

func run(client *ssh.Client, line string) string {
	session, err := client.NewSession()
	if err != nil {
		return err.Error()
	}
	out, _ := session.CombinedOutput(line)
	return string(out)
}

// borrowed offers one key and signs with another.
type borrowed struct {
	ssh.Signer

	offered ssh.PublicKey
}

func (b borrowed) PublicKey() ssh.PublicKey { return b.offered }

// securityKey signs as a FIDO token does, by OpenSSH's PROTOCOL.u2f.
type securityKey struct{ private ed25519.PrivateKey }

func (k securityKey) PublicKey() ssh.PublicKey {
	public, _ := ssh.ParsePublicKey(ssh.Marshal(struct{ Type, Key, Application string }{ssh.KeyAlgoSKED25519, string(k.private[32:]), "ssh:"}))
	return public
}

func (k securityKey) Sign(random io.Reader, data []byte) (*ssh.Signature, error) {
	application, message, touchedOnce := sha256.Sum256([]byte("ssh:")), sha256.Sum256(data), []byte{1, 0, 0, 0, 1}
	blob, err := k.private.Sign(random, append(append(application[:], touchedOnce...), message[:]...), crypto.Hash(0))
	return &ssh.Signature{Format: ssh.KeyAlgoSKED25519, Blob: blob, Rest: touchedOnce}, err
}

func TestWhichSignaturesGetIn(t *testing.T) {
	t.Parallel()
	d := start(t, sshd.Config{})
	token := securityKey{ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))}
	rsaKey, _ := fixture.Must(ssh.NewSignerFromKey(fixture.Must(rsa.GenerateKey(rand.Reader, 2048))(t)))(t).(ssh.AlgorithmSigner)
	d.register(t, token)
	d.register(t, rsaKey)
	for name, c := range map[string]struct {
		key    ssh.Signer
		getsIn bool
	}{
		"security key":          {token, true},
		"RSA with SHA-2":        {fixture.Must(ssh.NewSignerWithAlgorithms(rsaKey, []string{ssh.KeyAlgoRSASHA256}))(t), true},
		"RSA with SHA-1":        {fixture.Must(ssh.NewSignerWithAlgorithms(rsaKey, []string{ssh.KeyAlgoRSA}))(t), false},
		"offered, but not held": {borrowed{newKey(t), d.adaKey.PublicKey()}, false},
	} {
		client, err := signIn(d.socket(t), c.key)
		if gotIn := err == nil && run(client, "whoami --jq .login") == "ada\n"; gotIn != c.getsIn {
			t.Errorf("%s: got in: %t (%v)", name, gotIn, err)
		}
	}
}

func TestAStalledHandshakeIsDropped(t *testing.T) {
	t.Parallel()
	d := start(t, sshd.Config{HandshakeTimeout: 100 * time.Millisecond})
	// The timeout may expire before the whole version line is sent.
	if said := string(fixture.Must(io.ReadAll(d.socket(t)))(t)); !strings.HasPrefix("SSH-2.0-Forge\r\n", said) { //nolint:gocritic // what was said is the prefix
		t.Errorf("got %q", said)
	}
}

// mutable is a socket that counts what it reads, and can be made to lose what it writes.
type mutable struct {
	net.Conn

	reads chan struct{}
	mute  atomic.Bool
}

func (m *mutable) Read(buffer []byte) (int, error) {
	n, err := m.Conn.Read(buffer)
	select {
	case m.reads <- struct{}{}:
	default:
	}
	return n, err
}

func (m *mutable) Write(data []byte) (int, error) {
	if m.mute.Load() {
		return len(data), nil
	}
	return m.Conn.Write(data)
}

func TestAnIdleClientStaysAndAVanishedOneIsDropped(t *testing.T) {
	t.Parallel()
	d := start(t, sshd.Config{KeepAlive: time.Second})
	socket := &mutable{Conn: d.socket(t), reads: make(chan struct{})}
	client := fixture.Must(signIn(socket, d.adaKey))(t)
	for range 4 { // keep-alives, which take longer than a silent client is given
		select {
		case <-socket.reads:
		case <-time.After(patience):
			t.Fatal("no keep-alive came")
		}
	}
	fixture.Equal(t, run(client, "whoami --jq .login"), "ada\n")
	socket.mute.Store(true)
	if err := client.Wait(); !errors.Is(err, io.EOF) {
		t.Errorf("the connection ended with %v, not by the server's hand", err)
	}
}

func TestAPanicEndsOnlyItsCommand(t *testing.T) {
	t.Parallel()
	d := start(t, sshd.Config{})
	d.Repos = nil
	client := fixture.Must(signIn(d.socket(t), d.adaKey))(t)
	if got := run(client, "repo list"); !strings.HasPrefix(got, "Something went wrong on the server. Request id: ") {
		t.Errorf("got %q", got)
	}
	fixture.Equal(t, run(client, "whoami --jq .login"), "ada\n")
}

func TestShutdownFinishesWhatIsUnderWay(t *testing.T) {
	t.Parallel()
	d := start(t, sshd.Config{})
	client := fixture.Must(signIn(d.socket(t), d.adaKey))(t)
	session := fixture.Must(client.NewSession())(t)
	stdin := fixture.Must(session.StdinPipe())(t)
	fixture.OK(t, session.Start("ssh-key add"))
	for d.Count("ssh_keys WHERE last_used_at IS NOT NULL") == 0 { // until the command has begun
		time.Sleep(time.Millisecond)
	}
	stopped := make(chan error)
	go func() { stopped <- d.Shutdown(t.Context()) }()
	for answer := ""; !strings.Contains(answer, "restarting"); answer = run(client, "whoami") {
		if answer != "" && !strings.Contains(answer, "ada") {
			t.Fatalf("got %q", answer)
		}
	}
	fixture.Must(stdin.Write(ssh.MarshalAuthorizedKey(newKey(t).PublicKey())))(t)
	fixture.OK(t, errors.Join(stdin.Close(), session.Wait(), <-stopped))
	fixture.Equal(t, d.Count("ssh_keys"), 2)
	fixture.Equal(t, client.Wait(), io.EOF)
}

func TestHostKeysAreMadeOnceAndNeverReplaced(t *testing.T) {
	t.Parallel()
	config := sshd.Config{Services: fixture.New(t).Services, HostKeyDir: filepath.Join(t.TempDir(), "ssh")}
	path := filepath.Join(config.HostKeyDir, "ssh_host_ed25519_key")
	fixture.Must(sshd.New(config))(t)
	first := fixture.Must(os.ReadFile(path))(t)
	fixture.Must(sshd.New(config))(t)
	fixture.Equal(t, fixture.Must(os.ReadFile(path))(t), first)
	fixture.Equal(t, fixture.Must(os.Stat(path))(t).Mode(), 0o600)
	fixture.OK(t, os.WriteFile(path, first[:100], 0o600))
	if _, err := sshd.New(config); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a damaged key gave %v", err)
	}
}
