package issues_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/db"
	"forge/test/fixture"
	"forge/test/gittest"
)

// onBranch and onMain make commits. Those with the same subject count as copies of each other.
func onBranch(id, message string) issues.Commit {
	return issues.Commit{
		ID: id, AuthorName: "Ada", AuthorEmail: "ada@example.com", AuthoredAt: time.Unix(1e9, 0), CommittedAt: time.Now(), Message: message,
	}
}

func onMain(id, message string) issues.Commit {
	commit := onBranch(id, message)
	commit.OnDefaultBranch = true
	return commit
}

func (w *world) link(repo access.Repo, at time.Time, commits ...issues.Commit) (told string, err error) {
	err = w.DB.InTx(w.ctx, func(ctx context.Context, tx *db.Tx) error {
		outcomes, err := w.Issues.LinkCommits(ctx, tx, repo, at, commits)
		var lines []string
		for _, o := range outcomes {
			verb := map[issues.OutcomeKind]string{issues.Closed: "closed", issues.Referenced: "referenced", issues.NotClosed: "not closed"}[o.Kind]
			lines = append(lines, strings.TrimSpace(verb+" "+o.Issue+" "+o.Reason))
		}
		told = strings.Join(lines, "; ")
		return err
	})
	return told, err
}

// pushes links the commits, and checks the outcomes that are reported to the pusher.
func (w *world) pushes(repo access.Repo, want string, commits ...issues.Commit) {
	w.t.Helper()
	fixture.Equal(w.t, fixture.Must(w.link(repo, time.Now(), commits...))(w.t), want)
}

func (w *world) fork(actor access.Actor, name string, parent access.Repo) access.Repo {
	fork := w.PublicRepo(actor, name)
	w.Exec("UPDATE repos SET parent_id = ? WHERE id = ?", parent.ID, fork.ID)
	return w.As(actor, fork)
}

func TestABranchRefersAndTheDefaultBranchCloses(t *testing.T) {
	w := newWorld(t)
	for range 3 {
		w.open(w.api, "Bug", "")
	}
	w.pushes(w.api, "referenced acme/api#1", onBranch("a1", "Fixes #1, see #99 and nobody/nothing#1"))
	w.pushes(w.api, "", onBranch("a1", "Fixes #1, see #99 and nobody/nothing#1"))
	fixture.Equal(t, w.get(w.api, 1).State, models.Open)
	w.pushes(w.api, "closed acme/api#1", onMain("a1", "Fixes #1, see #99 and nobody/nothing#1"))
	w.shows(w.api, 1, "ada referenced acme/api@a1", "ada closed completed acme/api@a1")

	arrival := []issues.Commit{onMain("b1", "Closes #2 and ACME/api#2, not fixes #3\n\n@eve"), onMain("b2", "Really fix #2")}
	w.pushes(w.api, "closed acme/api#2; referenced acme/api#3", arrival...)
	w.pushes(w.api, "", arrival...)
	w.shows(w.api, 2, "ada closed completed acme/api@b1", "ada referenced acme/api@b2")
	fixture.Equal(t, w.entries(w.api, 2)[1].Source.Subject, "Really fix #2")
	fixture.Equal(t, w.announced("issue.closed")[1].CommitID, "b1")
	fixture.Equal(t, []int{w.As(w.ada, w.api).OpenIssues, w.Count("issue_mentions"), w.Count("issue_references")}, []int{1, 0, 4})

	w.Exec("UPDATE issues SET kind = 'pr' WHERE number = 3")
	w.pushes(w.api, "referenced acme/api#3", onMain("c1", "Fixes #3 \x00\xff"+strings.Repeat("long ", 200_000)))
}

func TestThePushersRightsCount(t *testing.T) {
	w := newWorld(t)
	own := w.PublicRepo(w.eve, "eve/tool")
	w.open(w.api, "Ada's", "")
	w.open(w.outside, "Eve's", "")
	w.open(w.secret, "Hidden", "")
	w.pushes(own, "not closed acme/api#1 needs triage access; closed acme/api#2", onMain("a1", "Fixes acme/api#1, acme/api#2 and acme/secret#1"))
	w.shows(w.outside, 1, "eve referenced eve/tool@a1")
	w.shows(w.secret, 1)

	key := w.As(access.AsDeployKey(&models.SSHKey{RepoID: w.secret.ID, CanPush: true}), w.secret)
	w.pushes(key, "closed acme/secret#1; not closed acme/api#1 needs triage access", onMain("b1", "Fixes #1 and acme/api#1"))
	w.shows(w.secret, 1, "deploy key closed completed acme/secret@b1")

	w.Exec("UPDATE repos SET archived_at = now() WHERE id = ?", w.api.ID)
	w.pushes(w.secret, "not closed acme/api#1 the repository is archived", onMain("c1", "Resolves acme/api#1"))
}

func TestAForkClosesNothingUpstream(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Bug", "")
	fork := w.fork(w.ada, "ada/api", w.api)
	further := w.fork(w.ada, "ada/api2", fork)
	w.pushes(fork, "not closed acme/api#1 pushed to a fork", onMain("a1", "Fixes acme/api#1"))
	w.pushes(further, "not closed acme/api#1 pushed to a fork", onMain("a1", "Fixes acme/api#1"))
	w.shows(w.api, 1, "ada referenced ada/api@a1")
	w.pushes(w.api, "closed acme/api#1", onMain("a1", "Fixes acme/api#1"))
	w.pushes(fork, "", onMain("a2", "Fixes acme/api#1"))
	w.shows(w.api, 1, "ada referenced acme/api@a1", "ada closed completed acme/api@a1")
}

func TestACopyTakesOverAndClosesOnlyOnce(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Bug", "")
	first := time.Now()
	w.pushes(w.api, "referenced acme/api#1", onBranch("a1", "Set SameSite\n\nSee #1"))
	w.pushes(w.api, "referenced acme/api#1", onBranch("a2", "Set SameSite\n\nFixes #1"))
	fixture.Must(w.link(w.api, first, onBranch("a1", "Set SameSite\n\nSee #1")))(t) // the earlier push is processed again
	w.shows(w.api, 1, "ada referenced acme/api@a2")

	w.pushes(w.api, "closed acme/api#1", onMain("a3", "Set SameSite\n\nFixes #1"), onMain("b1", "Also fixes #1"))
	w.reopen(w.api, 1)
	w.pushes(w.api, "", onMain("a3", "Set SameSite\n\nFixes #1"))
	w.pushes(w.api, "referenced acme/api#1", onMain("a4", "Set SameSite\n\nFixes #1"), onMain("b2", "Also fixes #1"))
	w.pushes(w.api, "", onBranch("backport", "Set SameSite\n\nFixes #1"))
	w.shows(w.api, 1, "ada referenced acme/api@a4", "ada closed completed acme/api@a4", "ada referenced acme/api@b2", "ada reopened")

	later := onMain("c1", "Set SameSite\n\nFixes #1")
	later.AuthoredAt = later.AuthoredAt.Add(time.Second)
	w.pushes(w.api, "closed acme/api#1", later)
}

func TestOldHistoryStaysQuiet(t *testing.T) {
	w := newWorld(t)
	before := time.Now()
	w.open(w.api, "Bug", "")
	fixture.Equal(t, fixture.Must(w.link(w.api, before, onMain("a1", "Fixes #1")))(t), "")
	dated := onMain("b1", "Fixes #1")
	dated.CommittedAt = before.Add(-25 * time.Hour)
	w.pushes(w.api, "", dated)
	w.shows(w.api, 1)
	dated.CommittedAt = before.Add(-23 * time.Hour)
	w.pushes(w.api, "closed acme/api#1", dated)
}

func TestAPrivateCommitShowsOnlyToItsReaders(t *testing.T) {
	w := newWorld(t)
	w.open(w.api, "Bug", "")
	w.pushes(w.secret, "closed acme/api#1", onMain("a1", "See acme/api#1"), onMain("b1", "Fixes acme/api#1"))
	w.shows(w.api, 1, "ada referenced acme/secret@a1", "ada closed completed acme/secret@b1")
	w.shows(w.outside, 1, "ada closed completed")
	w.shows(w.As(access.Actor{}, w.api), 1, "ada closed completed")

	// An outsider sees a commit only if it is reachable from a branch.
	web := w.PublicRepo(w.ada, "acme/web")
	folder := gittest.At(t, w.Git.Repo(web.ID).Dir())
	copied := folder.Commit("See acme/api#1")
	folder.Git("update-ref", "refs/heads/copy", copied)
	w.pushes(web, "referenced acme/api#1", onBranch(copied, "See acme/api#1"))
	w.shows(w.outside, 1, "ada referenced acme/web@"+copied, "ada closed completed")
	w.Exec("DELETE FROM repos WHERE id = ?", w.secret.ID)
	w.shows(w.api, 1, "ada referenced acme/web@"+copied, "ada closed completed")
}

func TestPushesAtOnceCloseOnceAndDoNotDeadlock(t *testing.T) {
	w := newWorld(t)
	repos := []access.Repo{w.api, w.secret}
	w.open(w.api, "Bug", "")
	w.open(w.secret, "Bug", "")
	// A deadlock is normally retried and would go unnoticed. These settings turn it into an error.
	w.Exec(`DO $$BEGIN EXECUTE format('ALTER DATABASE %1$I SET deadlock_timeout = ''1h''; ALTER DATABASE %1$I SET lock_timeout = ''1min''',
		current_database()); END$$`)
	w.DB.SetMaxIdleConns(0)
	fixture.OK(t, errors.Join(atOnce(24, func(i int) error {
		here, there := repos[i%2], repos[1-i%2]
		if i%3 == 0 {
			return fixture.Err(w.Issues.Comment(w.ctx, here, 1, issues.NewComment{Body: there.FullName() + "#1"}))
		}
		return fixture.Err(w.link(here, time.Now(), onMain("c", fmt.Sprintf("Fixes %s#1 and #1, part %d", there.FullName(), i%4))))
	})...))
	fixture.Equal(t, []int{w.Count("issue_events WHERE kind = 'closed'"), w.Count("issue_events")}, []int{2, 2 * (4 + 1)})
}

func TestEveryCommitOfALargePushIsLinked(t *testing.T) {
	w := newWorld(t)
	w.Exec("INSERT INTO issues (repo_id, number, title) SELECT ?, n, 'Bug' FROM generate_series(1, 1000) n", w.api.ID)
	commits := make([]issues.Commit, 10_000)
	for i := range commits {
		commits[i] = onMain(fmt.Sprint(i), fmt.Sprintf("Step %d, fixes #%d", i, i%1000+1))
	}
	fixture.Equal(t, strings.Count(fixture.Must(w.link(w.api, time.Now(), commits...))(t), "closed"), 1000)
	fixture.Equal(t, []int{w.Count("issue_events WHERE reference_id IS NOT NULL"), w.As(w.ada, w.api).ClosedIssues}, []int{10_000, 1000})
}
