package e2e

import (
	"fmt"
	"strings"
	"testing"

	"forge/test/gittest"
	"forge/test/harness"
)

// project is a public repository of acme with one open issue, to which ada can write and bob cannot.
type project struct {
	tracker

	t          *testing.T
	name, path string
	work       *gitUser // ada, at a local repository that bob pushes from too
}

func startReviewing(t *testing.T, options ...harness.Option) tracker {
	server := harness.Start(t, options...)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	return tracker{server, ada, bob, ada.Web(), bob.Web()}
}

const sessionSource = `package auth

import (
	"net/http"
	"time"
)

// setSession gives the browser its secret.
func setSession(w http.ResponseWriter, secret string) {
	http.SetCookie(w, &http.Cookie{
		Name:     "session",
		Value:    secret,
		Expires:  time.Now().Add(30 * 24 * time.Hour),
		HttpOnly: true,
	})
}
`

// sessionWith returns that file with more fields, from its line 15 on.
func sessionWith(fields ...string) string {
	return strings.Replace(sessionSource, "\t})", "\t\t"+strings.Join(fields, ",\n\t\t")+",\n\t})", 1)
}

func (k tracker) project(t *testing.T, name string) project {
	path := k.repo(name, "public", "Login fails on Safari")
	work := &gitUser{Person: k.ada, t: t, server: k.server, repo: path[1:], remote: overSSH, work: gittest.At(t, k.ada.Checkout(path[1:]))}
	work.work.Git("switch", "-qC", "main")
	work.commitFile("auth/session.go", sessionSource)
	work.commitFile("README.md", "# API\n")
	work.push("main").OK()
	return project{k, t, path[1:], path, work}
}

// branch starts a local branch from main, with one commit.
func (p project) branch(name, file, content string) {
	p.work.work.Git("switch", "-qC", name, "main")
	p.work.commitFile(file, content)
}

// propose has ada push such a branch and open a pull request for it, and returns its path.
func (p project) propose(name, file, content string) string {
	p.branch(name, file, content)
	p.work.push(name).OK()
	return p.web.Post(p.path+"/pulls", fields("head", name, "title", "Change "+file)).Expect(200).URL.Path
}

// pushToFork has bob push the local branch, by force, to his fork.
func (p project) pushToFork() {
	p.bob.Git(p.work.work.Dir, "push", "-f", "forge:bob/"+strings.TrimPrefix(p.name, "acme/"), "HEAD").OK()
}

func (p project) head() string { return p.work.work.Git("rev-parse", "HEAD") }

func (p project) report(check, state string, more ...string) {
	p.ada.SSH(append([]string{"check", "set", p.head(), "-R", p.name, "--name", check, "--state", state}, more...)...).OK()
}

// proposeMany opens a pull request that changes count files in ten folders, and returns its path.
func (p project) proposeMany(count int) string {
	var h gittest.History
	for version, branch := range []string{"old", "new"} {
		files := make([]gittest.File, count)
		for i := range files {
			content := sessionSource
			if version > 0 {
				content = sessionWith(fmt.Sprint("MaxAge:   ", i))
			}
			files[i] = gittest.File{Path: fmt.Sprintf("services/area%d/handler_%04d.go", i%10, i), Content: content}
		}
		h.Add(branch, "Limit the age of each cookie", files, []int{1}[:version]...)
	}
	p.work.work.Import(&h)
	p.work.push("old", "new").OK()
	return p.web.Post(p.path+"/pulls", fields("base", "old", "head", "new", "title", "Limit the age of each cookie")).Expect(200).URL.Path
}

// told waits until the person's only unread notification has this reason, and then marks it read.
func (p project) told(person *harness.Person, reason string) {
	p.t.Helper()
	harness.Eventually(p.t, person.Name+" is told: "+reason, func() bool {
		return person.SSH("inbox", "list", "-R", p.name, "--json", "reason", "--jq", ".[].reason").OK() == reason
	})
	person.SSH("inbox", "read", "--all").OK()
}
