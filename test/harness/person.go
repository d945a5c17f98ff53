package harness

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"forge/test/testdb"
)

// Person is somebody at a terminal, with a key and a home folder. Their SSH configuration calls the server "forge".
type Person struct {
	Name      string
	Email     string
	Password  string
	Home      string
	KeyFile   string // the public half is beside it, with ".pub"
	SSHConfig string

	t      testing.TB
	server *Server
	token  string
}

// A UserOption changes the account that User makes.
type UserOption func(*account)

type account struct {
	org   string
	admin bool
}

// InOrg names the home organization in place of acme.
func InOrg(slug string) UserOption { return func(a *account) { a.org = slug } }

// AsAdmin makes a site administrator.
func AsAdmin() UserOption { return func(a *account) { a.admin = true } }

// User makes an account with a key and a password, in the organization acme.
// The first user that it puts in an organization creates and owns it; later ones are members.
func (s *Server) User(t testing.TB, name string, options ...UserOption) *Person {
	t.Helper()
	a := account{org: "acme"}
	for _, option := range options {
		option(&a)
	}
	p := s.Stranger(t, name)
	s.accounts.Lock()
	defer s.accounts.Unlock()
	orgFlag := "--create-org"
	if s.orgs[a.org] {
		orgFlag = "--org"
	}
	// The key goes where forge can read it when it runs as another user.
	keyFile := filepath.Join(s.dir, "new-user.pub")
	check(t, os.WriteFile(keyFile, []byte(p.PublicKey()), 0o644))
	create := s.Command("admin", "user", "create", name, "--email", p.Email, orgFlag, a.org,
		"--key-file", keyFile, "--password-stdin", fmt.Sprint("--admin=", a.admin))
	create.Stdin = strings.NewReader(p.Password)
	Run(t, create).OK()
	s.orgs[a.org] = true
	return p
}

// Stranger returns somebody whom the server, which must have been started, does not know.
func (s *Server) Stranger(t testing.TB, name string) *Person {
	t.Helper()
	home := testdb.Dir(t)
	p := &Person{
		Name: name, Email: name + "@example.com", Password: "secret " + rand.Text(),
		Home: home, KeyFile: filepath.Join(home, "key"), SSHConfig: filepath.Join(home, "ssh_config"), t: t, server: s,
	}
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	block, err := ssh.MarshalPrivateKey(private, name)
	check(t, err)
	sshKey, err := ssh.NewPublicKey(public)
	check(t, err)
	host, port, err := net.SplitHostPort(s.SSHAddr)
	check(t, err)
	for file, content := range map[string][]byte{
		p.KeyFile:                         pem.EncodeToMemory(block),
		p.KeyFile + ".pub":                ssh.MarshalAuthorizedKey(sshKey),
		p.SSHConfig:                       fmt.Appendf(nil, sshConfig, host, port, p.KeyFile, filepath.Join(home, "known_hosts")),
		filepath.Join(home, ".gitconfig"): fmt.Appendf(nil, gitConfig, name, p.Email),
	} {
		check(t, os.WriteFile(file, content, 0o600))
	}
	return p
}

const sshConfig = `Host forge
  HostName %s
  Port %s
Host *
  IdentityFile "%s"
  IdentitiesOnly yes
  IdentityAgent none
  BatchMode yes
  UserKnownHostsFile "%s"
  GlobalKnownHostsFile /dev/null
  StrictHostKeyChecking accept-new
  LogLevel ERROR
`

const gitConfig = `[user]
	name = %s
	email = %s
[init]
	defaultBranch = main
[maintenance]
	auto = false
`

// Dial connects with Go's SSH client, for what the ssh program would never do. The connection lasts until the test ends.
func (p *Person) Dial() *ssh.Client {
	p.t.Helper()
	private, err := os.ReadFile(p.KeyFile)
	check(p.t, err)
	key, err := ssh.ParsePrivateKey(private)
	check(p.t, err)
	config := &ssh.ClientConfig{User: "git", Auth: []ssh.AuthMethod{ssh.PublicKeys(key)}, HostKeyCallback: ssh.InsecureIgnoreHostKey()}
	client, err := ssh.Dial("tcp", p.server.SSHAddr, config)
	check(p.t, err)
	p.t.Cleanup(func() { client.Close() })
	return client
}

// With returns the same person, failing t instead of the test that made them.
func (p *Person) With(t testing.TB) *Person {
	same := *p
	same.t = t
	return &same
}

// On returns the same person, for whom "forge" is another node of the installation.
func (p *Person) On(node *Server) *Person {
	p.t.Helper()
	host, port, err := net.SplitHostPort(node.SSHAddr)
	check(p.t, err)
	same := *p
	same.server, same.SSHConfig = node, p.SSHConfig+"_"+port
	check(p.t, os.WriteFile(same.SSHConfig, fmt.Appendf(nil, sshConfig, host, port, p.KeyFile, filepath.Join(p.Home, "known_hosts")), 0o600))
	return &same
}

// PublicKey returns the person's key as a line of authorized_keys.
func (p *Person) PublicKey() string {
	p.t.Helper()
	key, err := os.ReadFile(p.KeyFile + ".pub")
	check(p.t, err)
	return string(key)
}

// Env returns the person's environment, which takes nothing but the PATH from the machine's.
func (p *Person) Env() []string {
	env := []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + p.Home, "GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0",
		"GIT_SSH_COMMAND=ssh -F '" + p.SSHConfig + "'",
	}
	if p.server.CertFile != "" {
		env = append(env, "GIT_SSL_CAINFO="+p.server.CertFile)
	}
	return env
}

// Command returns a command to run as this person, in their home folder. Run runs it.
func (p *Person) Command(program string, args ...string) *exec.Cmd {
	if program == "ssh" {
		args = append([]string{"-F", p.SSHConfig}, args...)
	}
	cmd := exec.CommandContext(p.t.Context(), program, args...)
	cmd.Dir, cmd.Env = p.Home, p.Env()
	return cmd
}

// SSH runs "ssh forge" with args.
func (p *Person) SSH(args ...string) Result {
	p.t.Helper()
	return p.SSHInput("", args...)
}

// SSHInput is SSH with standard input.
func (p *Person) SSHInput(input string, args ...string) Result {
	p.t.Helper()
	cmd := p.Command("ssh", append([]string{"--", "forge"}, args...)...)
	cmd.Stdin = strings.NewReader(input)
	return Run(p.t, cmd)
}

// Git runs git in dir, which may be relative to the person's home folder.
func (p *Person) Git(dir string, args ...string) Result {
	p.t.Helper()
	return Run(p.t, p.Command("git", append([]string{"-C", dir}, args...)...))
}

// Checkout makes an empty local repository whose origin is "owner/name" over SSH, and returns its folder.
func (p *Person) Checkout(repo string) string {
	p.t.Helper()
	dir, err := os.MkdirTemp(p.Home, filepath.Base(repo))
	check(p.t, err)
	p.Git(dir, "init", "-q").OK()
	p.Git(dir, "remote", "add", "origin", "forge:"+repo+".git").OK()
	return dir
}

// Token returns a token of the person's, with the scope write.
func (p *Person) Token() string {
	p.t.Helper()
	if p.token == "" {
		p.token = p.SSH("token", "create", "test-"+rand.Text()[:6]).OK()
	}
	return p.token
}

// HTTPRemote returns the smart-HTTP remote of "owner/name", with the person's token in it.
func (p *Person) HTTPRemote(repo string) string {
	p.t.Helper()
	remote, err := url.Parse(p.server.URL + "/" + repo + ".git")
	check(p.t, err)
	remote.User = url.UserPassword(p.Name, p.Token())
	return remote.String()
}
