package harness

import (
	"database/sql"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"

	"forge/test/testdb"
)

// Server is one installation of Forge, and the process that serves it.
type Server struct {
	URL         string // such as http://127.0.0.1:40123
	SSHAddr     string // such as 127.0.0.1:40124
	DataDir     string
	DatabaseURL string // empty with private services
	RedisURL    string // empty with private services
	CertFile    string // what clients trust, with TLS

	t        testing.TB
	dir      string
	httpAddr string
	env      []string
	launcher []string
	private  bool
	user     *syscall.Credential
	process  *process

	accounts sync.Mutex
	orgs     map[string]bool
}

// An Option changes how a server is set up.
type Option func(*Server)

// WithEnv adds settings, such as "FORGE_SIGNUP=open".
func WithEnv(settings ...string) Option { return func(s *Server) { s.Setenv(settings...) } }

// WithPrivateServices has the server run its own durable PostgreSQL and Redis, which takes some seconds.
func WithPrivateServices() Option { return func(s *Server) { s.private = true } }

// WithTLS serves HTTPS, with a certificate that the server's people trust.
func WithTLS() Option {
	return func(s *Server) {
		s.CertFile = filepath.Join(s.dir, "cert.pem")
		WriteCertificate(s.t, s.CertFile, filepath.Join(s.dir, "key.pem"))
		s.Setenv("FORGE_TLS_CERT="+s.CertFile, "FORGE_TLS_KEY="+filepath.Join(s.dir, "key.pem"))
	}
}

// AsOrdinaryUser runs forge as nobody where the tests run as root. It implies WithPrivateServices.
func AsOrdinaryUser() Option {
	return func(s *Server) {
		const nobody = 65534
		if s.private = true; os.Geteuid() == 0 {
			s.user = &syscall.Credential{Uid: nobody, Gid: nobody}
			check(s.t, os.Chown(s.dir, nobody, nobody))
		}
	}
}

// Through starts every forge command through a launcher, which sets something up and then execs forge.
func Through(launcher ...string) Option { return func(s *Server) { s.launcher = launcher } }

// Beside makes the server a second node of the installation that first serves.
func Beside(first *Server) Option {
	return func(s *Server) {
		s.DataDir, s.DatabaseURL, s.RedisURL = first.DataDir, first.DatabaseURL, first.RedisURL
	}
}

// Start serves a new installation on free ports until the test ends. It has no
// accounts, and a throwaway database and Redis of its own.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	s := New(t, options...)
	s.Start()
	return s
}

// New is Start without starting, for what happens while no server runs.
func New(t testing.TB, options ...Option) *Server {
	t.Helper()
	dir := testdb.Dir(t)
	s := &Server{t: t, dir: dir, DataDir: filepath.Join(dir, "data"), httpAddr: FreeAddr(t), SSHAddr: FreeAddr(t), orgs: map[string]bool{}}
	for _, option := range options {
		option(s)
	}
	if !s.private && s.DatabaseURL == "" {
		s.DatabaseURL, s.RedisURL = testdb.URL(t), testdb.RedisURL(t)
		if os.Getenv("TEST_PROGRAM") != "" {
			s.DatabaseURL = testdb.EmptyURL(t) // another build may not know this checkout's migrations
		}
	}
	t.Cleanup(func() {
		s.Stop()
		if log := s.Log(); t.Failed() {
			t.Logf("the server's log ends:\n%s", log[max(0, len(log)-6000):])
		}
	})
	return s
}

// Setenv adds settings for the next start, and for the forge commands from now on.
func (s *Server) Setenv(settings ...string) { s.env = append(s.env, settings...) }

// Env returns the environment in which forge works on this installation.
func (s *Server) Env() []string {
	return slices.Concat([]string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + s.dir, "FORGE_LOG_FORMAT=json", "FORGE_DATA_DIR=" + s.DataDir,
		"FORGE_HTTP_ADDR=" + s.httpAddr, "FORGE_SSH_ADDR=" + s.SSHAddr, "FORGE_DATABASE_URL=" + s.DatabaseURL, "FORGE_REDIS_URL=" + s.RedisURL,
		// A busy machine must not change what a push prints, what is coloured, or what a rate limit counts.
		"FORGE_LIMIT_PUSH_WAIT_MILLISECONDS=20000", "FORGE_LIMIT_HIGHLIGHT_MILLISECONDS=20000", "FORGE_LIMIT_RATE_WAIT_MILLISECONDS=20000",
	}, s.env)
}

// Command returns a forge command that works on this installation.
func (s *Server) Command(args ...string) *exec.Cmd {
	words := slices.Concat(s.launcher, []string{Program(s.t)}, args)
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = s.dir, s.Env(), &syscall.SysProcAttr{Credential: s.user}
	return cmd
}

// Forge runs a forge command, such as "migrate", "status", on this installation.
func (s *Server) Forge(args ...string) Result {
	s.t.Helper()
	return Run(s.t, s.Command(args...))
}

// DB connects to the database of a server without private services, to seed or inspect it.
func (s *Server) DB(t testing.TB) *sql.DB {
	t.Helper()
	if s.private {
		t.Fatal("the server's database is private")
	}
	db, err := sql.Open("pgx", s.DatabaseURL)
	check(t, err)
	t.Cleanup(func() { db.Close() })
	return db
}
