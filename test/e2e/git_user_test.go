package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"forge/test/gittest"
	"forge/test/harness"
)

// A remoteOf turns "owner/name", in any spelling, into a person's remote over one transport.
type remoteOf func(person *harness.Person, path string) string

func overSSH(_ *harness.Person, path string) string { return "forge:" + path }

func overHTTP(person *harness.Person, path string) string {
	return strings.TrimSuffix(person.HTTPRemote(""), ".git") + strings.TrimPrefix(path, "/")
}

// overBothTransports runs the cases over SSH and over HTTP, each time on one server where ada owns acme.
func overBothTransports(t *testing.T, cases map[string]func(*gitUser), options ...harness.Option) {
	t.Parallel()
	for transport, remote := range map[string]remoteOf{"ssh": overSSH, "http": overHTTP} {
		t.Run(transport, func(t *testing.T) {
			t.Parallel()
			server := harness.Start(t, options...)
			ada, bob := server.User(t, "ada"), server.User(t, "bob")
			_, _ = ada.Token(), bob.Token()
			for name, run := range cases {
				t.Run(name, func(t *testing.T) {
					u := newGitUser(t, server, ada, "acme/"+name, remote)
					u.bob = &gitUser{Person: bob.With(t), t: t, server: server, repo: u.repo, remote: remote, work: u.work}
					run(u)
				})
			}
		})
	}
}

// gitUser is a person with an empty repository on the server, and a local one to push from.
type gitUser struct {
	*harness.Person

	t      *testing.T
	server *harness.Server
	repo   string
	remote remoteOf
	work   gittest.Repo
	bob    *gitUser // another member of the organization, at the same local repository
}

func newGitUser(t *testing.T, server *harness.Server, person *harness.Person, repo string, remote remoteOf) *gitUser {
	u := &gitUser{Person: person.With(t), t: t, server: server, repo: repo, remote: remote, work: gittest.New(t)}
	u.SSH("repo", "create", repo).OK()
	return u
}

func (u *gitUser) at(path string) string { return u.remote(u.Person, path) }
func (u *gitUser) origin() string        { return u.at(u.repo + ".git") }

func (u *gitUser) git(args ...string) harness.Result {
	u.t.Helper()
	return u.Git(u.work.Dir, args...)
}

func (u *gitUser) push(args ...string) harness.Result {
	u.t.Helper()
	return u.git(append([]string{"push", u.origin()}, args...)...)
}

// commit adds a commit without changes to the current branch.
func (u *gitUser) commit(message string) {
	u.work.Input(message, "commit", "--allow-empty", "--allow-empty-message", "--cleanup=verbatim", "-F", "-")
}

// commitFile adds a commit that writes one file.
func (u *gitUser) commitFile(name, content string) {
	path := filepath.Join(u.work.Dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		u.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		u.t.Fatal(err)
	}
	u.work.Git("add", "--", name)
	u.commit("Write " + name)
}

// importCommits adds many commits to a new branch at once.
func (u *gitUser) importCommits(branch string, count int, message func(i int) string) {
	var stream strings.Builder
	for i := range count {
		fmt.Fprintf(&stream, "commit refs/heads/%s\ncommitter Ada <ada@example.com> %d +0000\ndata <<END\n%s\nEND\n\n", branch, time.Now().Unix(), message(i))
	}
	u.work.Input(stream.String(), "fast-import", "--quiet")
}

// refs returns the names of the refs on the server.
func (u *gitUser) refs() string {
	u.t.Helper()
	var names []string
	for line := range strings.Lines(u.git("ls-remote", "--refs", u.origin()).OK()) {
		names = append(names, strings.TrimPrefix(strings.Fields(line)[1], "refs/"))
	}
	return strings.Join(names, " ")
}

// sql runs a statement directly on the database and returns its first value, if any. The table "this" is the repository's row.
func (u *gitUser) sql(statement string) (value string) {
	u.t.Helper()
	db := u.server.DB(u.t)
	defer db.Close()
	rows, err := db.QueryContext(u.t.Context(), `WITH this AS (SELECT * FROM repos WHERE name = $1) `+statement, filepath.Base(u.repo))
	if err == nil {
		defer rows.Close()
		if rows.Next() {
			err = rows.Scan(&value)
		} else {
			err = rows.Err()
		}
	}
	if err != nil {
		u.t.Fatal(err)
	}
	return value
}

func (u *gitUser) same(got, want string) {
	u.t.Helper()
	if got != want {
		u.t.Fatalf("got %.2000q, want %.2000q", got, want)
	}
}

// folders lists the repositories on the server's disk.
func (u *gitUser) folders() []string {
	folders, err := filepath.Glob(filepath.Join(u.server.DataDir, "*", "[0-9][0-9][0-9]", "*.git"))
	if err != nil || len(folders) == 0 {
		u.t.Fatalf("no repository on disk: %v", err)
	}
	return folders
}
