package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"forge/test/gittest"
	"forge/test/harness"
)

func (u *gitUser) openIssues(count int) {
	u.t.Helper()
	for i := range count {
		u.SSH("issue", "create", "-R", u.repo, "--title", fmt.Sprint("Issue ", i+1)).OK()
	}
}

// entries lists what is on the timelines of the repository's issues, such as "referenced#1 closed#1".
func (u *gitUser) entries() string {
	u.t.Helper()
	return u.sql(`SELECT coalesce(string_agg(e.kind || '#' || number, ' ' ORDER BY number, e.id), '')
		FROM issue_events e JOIN issues i ON i.id = e.issue_id WHERE i.repo_id = (SELECT id FROM this)`)
}

func TestEveryReferenceCaseIsPushed(t *testing.T) {
	t.Parallel()
	var file struct {
		Cases []struct {
			Message        string
			Closes, Refers []int
		}
	}
	raw, err := os.ReadFile(filepath.Join(harness.Root(t), "models", "platform", "markup", "testdata", "references.json"))
	if err != nil || json.Unmarshal(raw, &file) != nil || len(file.Cases) == 0 {
		t.Fatalf("cannot read the cases: %v", err)
	}
	server := harness.Start(t)
	u := newGitUser(t, server, server.User(t, "ada"), "acme/api", overHTTP)
	u.openIssues(9)
	for _, c := range file.Cases {
		seen := u.sql(`SELECT coalesce(max(id), 0) FROM issue_events`)
		u.commit(strings.ReplaceAll(c.Message, "{url}", server.URL))
		said := u.push("main").Expect(0).Stderr
		var want []string
		for number := 1; number <= 9; number++ {
			if slices.Contains(c.Closes, number) {
				want = append(want, fmt.Sprintf("Closed acme/api#%d  Issue %[1]d", number))
			} else if slices.Contains(c.Refers, number) {
				want = append(want, fmt.Sprintf("Referenced acme/api#%d  Issue %[1]d", number))
			}
		}
		stored := u.sql(`SELECT coalesce(string_agg(initcap(e.kind) || ' acme/api#' || number || '  ' || title, '; ' ORDER BY number), '')
			FROM issue_events e JOIN issues i ON i.id = e.issue_id WHERE (e.kind = 'closed') = (state = 'closed') AND e.id > ` + seen)
		if stored != strings.Join(want, "; ") || strings.Count(said, "remote: ") != len(want) ||
			slices.ContainsFunc(want, func(line string) bool { return !strings.Contains(said, line) }) {
			t.Errorf("%q: want %q, stored %q, said:\n%s", c.Message, want, stored, said)
		}
		for _, number := range c.Closes {
			u.SSH("issue", "reopen", fmt.Sprint(number), "-R", u.repo).OK()
		}
	}
}

func TestWhatAPushDoes(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob := server.User(t, "ada"), server.User(t, "bob")
	for name, story := range map[string]func(*gitUser){
		"branches": branchesReferAndTheDefaultCloses, "rights": thePushersRightsCount, "copies": copiesOfACommitCountOnce,
		"history": oldHistoryStaysQuiet, "large": everyCommitOfALargePushIsRead, "commits": ordinaryCommitsAreRead,
	} {
		t.Run(name, func(t *testing.T) {
			u := newGitUser(t, server, ada, "acme/"+name, overSSH)
			u.bob = &gitUser{Person: bob.With(t), t: t, server: server, repo: u.repo, remote: overSSH, work: u.work}
			u.commit("Start")
			u.push("main").OK()
			story(u)
		})
	}
}

func branchesReferAndTheDefaultCloses(u *gitUser) {
	u.openIssues(3)
	u.commit("Fixes #1")
	u.push("main:forward").Expect(0, "remote: Referenced acme/branches#1  Issue 1")
	u.push("main").Expect(0, "remote: Closed acme/branches#1  Issue 1")
	u.work.Git("switch", "-c", "topic", "main~")
	u.commit("Fixes #2")
	u.push("topic").OK()
	u.work.Git("switch", "main")
	u.work.Git("merge", "--no-edit", "topic")
	u.commit("Fixes #3")
	u.push("main:also", "main").OK()
	u.same(u.entries(), "referenced#1 closed#1 referenced#2 closed#2 closed#3")
}

func thePushersRightsCount(u *gitUser) {
	u.openIssues(1)
	u.work.Git("commit", "--allow-empty", "--author", "ada <ada@example.com>", "-m", "Fixes acme/rights#1")
	if said := u.bob.git("push", "forge:bob/blind", "main").Expect(0).Stderr; strings.Contains(said, "#1") {
		u.t.Errorf("bob learnt of an issue that he cannot read:\n%s", said)
	}
	u.SSH("repo", "collaborator", "add", "bob", "-R", u.repo, "--role", "read").OK()
	u.bob.git("push", "forge:bob/reader", "main").Expect(0, "remote: Not closed: acme/rights#1 (needs triage access)")

	u.SSH("repo", "create", "ada/fork").OK()
	u.sql(`UPDATE repos SET parent_id = (SELECT id FROM this) WHERE name = 'fork'`)
	u.git("push", "forge:ada/fork", "main").Expect(0, "remote: Not closed: acme/rights#1 (pushed to a fork)")
	u.same(u.entries(), "referenced#1")

	u.SSH("repo", "collaborator", "add", "bob", "-R", u.repo, "--role", "triage").OK()
	u.bob.git("push", "forge:bob/triager", "main").Expect(0, "remote: Closed acme/rights#1")
}

func copiesOfACommitCountOnce(u *gitUser) {
	u.openIssues(1)
	amend := func(body string) { u.work.Git("commit", "--amend", "--allow-empty", "-m", "Fixes #1", "-m", body) }
	u.commit("Fixes #1")
	u.push("main:a").OK()
	u.push("main:b", "main:refs/tags/v1").OK()
	amend("Second thoughts")
	u.push("+main:a").OK()
	u.same(u.entries(), "referenced#1")
	u.same(u.sql(`SELECT commit_id FROM issue_references WHERE source_repo_id = (SELECT id FROM this)`), u.work.Git("rev-parse", "main"))

	u.push("main").Expect(0, "Closed")
	u.SSH("issue", "reopen", "1", "-R", u.repo).OK()
	u.push("+main~:main").OK()
	u.push("main").OK()
	amend("Third thoughts")
	u.push("+main").OK()
	u.same(u.entries(), "referenced#1 closed#1 reopened#1")
}

func (u *gitUser) commitAt(when time.Time, headers, message string) {
	signature := fmt.Sprintf("Ada <ada@example.com> %d +0000", when.Unix())
	u.work.Git("update-ref", "HEAD", u.work.Object("commit", "tree "+gittest.EmptyTree+"\nparent "+u.work.Git("rev-parse", "HEAD")+
		"\nauthor "+signature+"\ncommitter "+signature+"\n"+headers+"\n"+message))
}

func oldHistoryStaysQuiet(u *gitUser) {
	u.commit("See #1, which is not there yet")
	u.push("main:early").OK()
	u.openIssues(3)
	u.push("main:later").OK()
	u.same(u.entries(), "")

	u.work.Git("reset", "main~")
	u.commitAt(time.Now().Add(-25*time.Hour), "", "Fixes #2")
	u.commitAt(time.Now().Add(-23*time.Hour), "", "Fixes #3")
	u.push("main").OK()
	u.same(u.entries(), "closed#3")
}

func everyCommitOfALargePushIsRead(u *gitUser) {
	u.openIssues(2)
	u.importCommits("large", 6000, func(i int) string {
		if i == 0 {
			return "Fixes #1"
		}
		return fmt.Sprintf("Step %d of #2", i)
	})
	u.push("+large:main").Expect(0, "remote: The commits are being read for references in the background.")
	harness.Eventually(u.t, "the job is done", func() bool { return strings.Count(u.entries(), "#") >= 6000 })
	u.same(u.entries(), "closed#1"+strings.Repeat(" referenced#2", 5999))
}

func ordinaryCommitsAreRead(u *gitUser) {
	u.openIssues(7)
	now := time.Now()
	u.commit("")
	u.commit(strings.Repeat("All work and no play. ", 50_000) + "\n\nFixes #1")
	u.commitAt(now, "", "R\xe9par\xe9, fixes #2")
	u.commitAt(now, "encoding Shift_JIS\n", "\x8fC\x90\xb3 fixes #3")
	u.commitAt(now, "", "\x83o\x83O\x8fC\x90\xb3#4")
	u.commitAt(time.Unix(0, 0), "", "Fixes #7")
	u.commitAt(time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC), "gpgsig -----BEGIN PGP SIGNATURE-----\n \n Fixes #7\n -----END PGP SIGNATURE-----\n", "Fixes\x00 #5")
	parents := []string{u.work.Git("rev-parse", "HEAD")}
	for i := range 20 {
		parents = append(parents, u.work.Commit(fmt.Sprint("Root ", i)))
	}
	u.push(u.work.Commit("Octopus, fixes #6", parents...) + ":main").OK()
	u.same(u.entries(), "closed#1 closed#2 closed#3 referenced#4 closed#5 closed#6")
	u.same(u.sql(`SELECT string_agg(commit_subject, '; ' ORDER BY number) FROM issue_references JOIN issues i ON i.id = issue_id
		WHERE i.repo_id = (SELECT id FROM this) AND number BETWEEN 2 AND 4`), "Réparé, fixes #2; 修正 fixes #3; バグ修正#4")
}
