package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

const (
	firstFix    = "Set SameSite, fixes #1"
	rewordedFix = "Set SameSite on the session cookie\n\nFixes #1"
	anotherDate = "--date=2 hours ago"
)

func (u *gitUser) edit(name, content string) {
	fixture.OK(u.t, os.WriteFile(filepath.Join(u.work.Dir, name), []byte(content), 0o600))
	u.work.Git("add", name)
}

// mergeAsPull merges the local HEAD through a pull request whose title and description both say that it fixes #1.
func (u *gitUser) mergeAsPull(method string) {
	u.t.Helper()
	u.push("HEAD:refs/for/main", "-o", "topic=again", "-o", "title=Cookies, fixes #1", "-o", "description=Fixes #1").OK()
	u.SSH("pr", "merge", "2", "-R", u.repo, "--"+method).OK()
}

// rewordOnABranch leaves HEAD at a reworded copy of the fix, beside the one on main.
func (u *gitUser) rewordOnABranch() {
	u.work.Git("checkout", "-q", "-b", "again")
	u.work.Git("commit", "--amend", "-m", rewordedFix)
}

// revertAndPickAgain leaves HEAD at a copy of the fix with another message and date, on top of its revert.
func (u *gitUser) revertAndPickAgain() {
	u.work.Git("revert", "--no-edit", "HEAD")
	u.push("main").OK()
	u.work.Git("cherry-pick", "HEAD~")
	u.work.Git("commit", "--amend", anotherDate, "-m", rewordedFix)
}

func (u *gitUser) commitNewFix(message string) {
	u.edit("cookie.go", "package web\nsameSite := lax\nsecure := true\n")
	u.work.Git("commit", "-m", message)
}

func TestAFixClosesAReopenedIssueOnlyIfItIsNew(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada := server.User(t, "ada")
	ada.Token()
	force := func(u *gitUser) { u.push("--force", "main").OK() }
	cases := map[string]func(*gitUser){
		"open-reworded": func(u *gitUser) {
			u.work.Git("commit", "--amend", "-m", rewordedFix)
			u.push("--force", "main").Expect(0, "Not closed: "+u.repo+"#1 (it was reopened after this fix)")
		},
		"open-amended": func(u *gitUser) {
			u.edit("cookie.go", "package web\nsameSite := strict\n")
			u.work.Git("commit", "--amend", "-m", rewordedFix)
			force(u)
		},
		"open-rebased-with-a-new-date": func(u *gitUser) {
			u.work.Git("reset", "--hard", "HEAD~")
			u.commitFile("other", "other\n")
			u.edit("cookie.go", "package web\nsameSite := lax\n")
			u.work.Git("commit", anotherDate, "-m", rewordedFix)
			force(u)
		},
		"open-squashed": func(u *gitUser) {
			u.commitFile("other", "other\n")
			u.work.Git("reset", "--soft", "HEAD~2")
			u.work.Git("commit", anotherDate, "-m", rewordedFix)
			force(u)
		},
		"open-squashed-by-git-merge": func(u *gitUser) {
			u.rewordOnABranch()
			u.commitFile("other", "other\n")
			u.push("again").OK()
			u.work.Git("checkout", "-q", "main")
			u.work.Git("merge", "--squash", "again")
			u.work.Git("commit", "--no-edit")
			u.push("main").OK()
		},
		"open-cherry-picked": func(u *gitUser) {
			u.revertAndPickAgain()
			u.push("main").OK()
		},
		"open-merged-beside": func(u *gitUser) {
			u.rewordOnABranch()
			u.mergeAsPull("merge")
		},
		"closed-by-a-new-fix": func(u *gitUser) {
			u.commitNewFix("Mark the cookie as secure, fixes #1")
			u.push("main").Expect(0, "Closed")
		},
		"closed-by-a-replacement": func(u *gitUser) {
			u.work.Git("reset", "--hard", "HEAD~")
			u.edit("cookie.go", "package web\nsecure := true\n")
			u.work.Git("commit", anotherDate, "-m", firstFix)
			force(u)
		},
		"closed-by-a-new-fix-beside-a-copy": func(u *gitUser) {
			u.work.Git("commit", "--amend", "-m", rewordedFix)
			u.edit("session.go", "package web\nsecure := true\n")
			u.work.Git("commit", anotherDate, "-m", "Mark the cookie as secure, fixes #1")
			force(u)
		},
	}
	for _, method := range []string{"merge", "squash", "rebase"} {
		cases["open-by-"+method] = func(u *gitUser) {
			u.revertAndPickAgain()
			u.mergeAsPull(method)
		}
		cases["closed-by-"+method] = func(u *gitUser) {
			u.commitNewFix("Mark the cookie as secure")
			u.mergeAsPull(method)
		}
	}
	for name, after := range cases {
		t.Run(name, func(t *testing.T) {
			u := newGitUser(t, server, ada, "acme/"+name, overHTTP)
			u.openIssues(1)
			u.commitFile("cookie.go", "package web\n")
			u.edit("cookie.go", "package web\nsameSite := lax\n")
			u.work.Git("commit", "--date=3 hours ago", "-m", firstFix)
			u.push("main").Expect(0, "Closed")
			u.SSH("issue", "reopen", fmt.Sprint(u.repo, "#1")).OK()
			after(u)
			want, _, _ := strings.Cut(name, "-")
			u.same(u.sql(`SELECT state FROM issues WHERE repo_id = (SELECT id FROM this) AND number = 1`), want)
		})
	}

	for _, method := range []string{"merge", "squash", "rebase"} {
		t.Run("first closed by a description, with "+method, func(t *testing.T) {
			u := newGitUser(t, server, ada, "acme/described-"+method, overHTTP)
			u.openIssues(1)
			u.commitFile("cookie.go", "package web\n")
			u.push("main").OK()
			u.commitFile("cookie.go", "package web\nsecure := true\n") // which the review drops, and the new fix adds
			u.commitFile("cookie.go", "package web\nsameSite := lax\n")
			u.push("HEAD:refs/for/main", "-o", "topic=fix", "-o", "description=Fixes #1").OK()
			u.SSH("pr merge 2 -R", u.repo, "--"+method).Expect(0, "Closed")
			u.SSH("issue reopen 1 -R", u.repo).OK()
			u.git("fetch", u.origin(), "main").OK()
			u.work.Git("reset", "--hard", "FETCH_HEAD")
			merged := u.work.Git("rev-parse", "HEAD")
			u.work.Git("commit", "--amend", "-m", rewordedFix)
			u.push("--force", "main").Expect(0, "Not closed")

			u.work.Git("reset", "--hard", merged)
			u.edit("cookie.go", "package web\nsameSite := lax\nsecure := true\nhttpOnly := true\n")
			u.work.Git("commit", anotherDate, "-m", "Mark the cookie as secure, fixes #1")
			u.push("--force", "main").Expect(0, "Closed "+u.repo+"#1")
		})
	}

	t.Run("commits without changes", func(t *testing.T) {
		u := newGitUser(t, server, ada, "acme/empty", overHTTP)
		u.openIssues(1)
		u.commit("Start")
		u.commit(firstFix)
		u.push("main").Expect(0, "Closed")
		u.SSH("issue", "reopen", "acme/empty#1").OK()
		u.work.Git("commit", "--amend", "--allow-empty", "-m", rewordedFix)
		u.push("--force", "main").Expect(0, "Not closed")
		u.commit("Try again, fixes #1")
		u.push("main").Expect(0, "Closed acme/empty#1")
	})
}
