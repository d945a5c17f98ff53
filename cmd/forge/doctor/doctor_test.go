package doctor_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"forge/cmd/forge/doctor"
	"forge/models/access"
	"forge/models/core"
	"forge/models/issues"
	"forge/models/issues/attachments"
	"forge/models/notify"
	"forge/models/platform/db"
	"forge/models/platform/mail"
	"forge/models/platform/metrics"
	"forge/models/platform/outbox"
	"forge/models/pulls"
	"forge/models/repos"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/harness"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world has one of everything that is counted or stored.
type world struct {
	*fixture.Forge

	t          *testing.T
	doctor     *doctor.Doctor
	ada, bob   access.Actor
	api        access.Repo
	attachment string // its key
}

func newWorld(t *testing.T, options ...func(*core.Config)) *world {
	t.Parallel()
	ctx := t.Context()
	w := &world{Forge: fixture.New(t, options...), t: t}
	w.doctor = &doctor.Doctor{Services: w.Services, DB: w.DB, Blobs: w.Blobs, Admin: access.Operator(), PingRedis: func(context.Context) error { return nil }}
	w.ada, w.bob = w.User("ada", "acme"), w.User("bob", "other")
	w.api = w.PublicRepo(w.ada, "acme/api")
	bare := gittest.At(t, w.Git.Repo(w.api.ID).Dir())
	bare.Object("tree", "")
	start := bare.Commit("Start")
	bare.Git("update-ref", "refs/heads/main", start)
	bare.Git("update-ref", "refs/heads/topic", bare.Commit("More", start))
	w.Exec(`UPDATE repos SET default_branch = 'main', topics = '{go}'`)
	w.api = w.As(w.ada, w.api)
	fixture.Must(w.Issues.Create(ctx, w.As(w.bob, w.api), issues.NewIssue{Title: "Broken", Body: "See, @ada"}))(t)
	fixture.Must(w.Issues.Comment(ctx, w.api, 1, issues.NewComment{Body: "Seen"}))(t)
	fixture.Must(w.Pulls.Open(ctx, w.api, pulls.NewPull{NewIssue: issues.NewIssue{Title: "Mend"}, Base: "main", Head: "topic"}))(t)
	w.attachment = attachments.BlobKey(w.api.ID, fixture.Must(w.Attachments.Upload(ctx, w.api, "log.txt", strings.NewReader("four")))(t).ID)
	w.fork("api")
	for _, kind := range notify.Kinds() {
		fixture.OK(t, w.Handle(kind, w.Notify.FanOut))
	}
	w.Exec(`INSERT INTO milestones (repo_id, title) VALUES (?0, 'v1'); UPDATE issues SET milestone_id = (SELECT id FROM milestones);
		INSERT INTO issue_labels (issue_id, label_id) SELECT i.id, l.id FROM issues i, labels l WHERE l.repo_id = ?0 AND l.name = 'bug';
		INSERT INTO stars VALUES (?0, ?1)`, w.api.ID, w.ada.ID())
	return w
}

func (w *world) fork(name string) {
	_, _, err := w.Repos.Fork(w.t.Context(), w.As(w.bob, w.api), fixture.Must(w.Repos.ResolveOwner(w.t.Context(), w.bob, "bob"))(w.t), name)
	fixture.OK(w.t, err)
}

// examine returns the findings and the notes, each as "check: text" on a line.
func (w *world) examine(fix bool) (report string) {
	fixture.OK(w.t, w.doctor.Examine(w.t.Context(), fix, func(result doctor.Result) {
		for _, finding := range result.Findings {
			report += result.Name + ": " + finding.Problem + " " + finding.Advice + "\n"
		}
		for _, note := range result.Notes {
			report += "note: " + note + "\n"
		}
	}))
	return report
}

// corrupt runs SQL with the triggers and foreign keys switched off.
func (w *world) corrupt(statements string) {
	w.Exec(`SET LOCAL session_replication_role = replica; ` + statements)
}

func (w *world) finds(want string, fix bool) {
	w.t.Helper()
	if got := w.examine(fix); !strings.Contains(got, want) || want == "" && got != "" {
		w.t.Fatalf("want %q, but the doctor (fix: %v) says:\n%s", want, fix, got)
	}
}

func TestRepairsWhatIsSafe(t *testing.T) {
	w := newWorld(t)
	w.finds("", false)
	for _, c := range []struct{ damage, want string }{
		{`UPDATE users SET organization_id = (SELECT id FROM orgs WHERE slug = 'acme') WHERE login = 'bob'`, "home organizations: bob is no member"},
		{`UPDATE orgs SET deleted_at = now() WHERE slug = 'other'; DELETE FROM principals WHERE slug = 'other'`, "home organizations: bob is no member"},
		{`DELETE FROM principals WHERE slug = 'ada'`, "names: The name ada does not lead to its user"},
		{`UPDATE orgs SET slug = 'Acme' WHERE slug = 'acme'`, "names: The name Acme does not lead to its org"},
		{`INSERT INTO principals VALUES ('gone', 'user', 999)`, "names: The name gone is held for nobody"},
		{`DELETE FROM repo_issue_counter WHERE repo_id = 1`, "counters: The repository with id 1 has no issue counter"},
		{`UPDATE repo_issue_counter SET last_number = 1`, "would give out the number 2, but has reached 2"},
		{`UPDATE repo_issue_counter SET open_pulls = 7`, "repo_issue_counter with repo_id 1: open_pulls is 7, but there are 1"},
		{`UPDATE milestones SET open_issues = 0, closed_pulls = 3`, "open_issues is 0, but there are 1; closed_pulls is 3, but there are 0"},
		{`UPDATE labels SET closed_issues = 2 WHERE id = 1`, "labels with id 1: closed_issues is 2"},
		{`UPDATE issues SET label_count = 5`, "issues with id 1: label_count is 5"},
		{`UPDATE issues SET comments = 5`, "issues with id 1: comments is 5, but there are 1"},
		{`UPDATE issue_labels SET state = 'closed'`, "list it under an old state"},
		{`UPDATE pull_requests SET open = false`, "is both open and closed"},
		{`UPDATE repos SET stars = 0`, "stars is 0, but there are 1"},
		{`UPDATE repos SET forks = 0`, "forks is 0, but there are 1"},
		{`DELETE FROM owner_tallies WHERE kind = 'topic'`, "kind topic, value go: repos is 0, but there are 1"},
		{`INSERT INTO owner_tallies VALUES (1, true, 'language', 'C', 2)`, "value C: repos is 2, but there are 0"},
		{`UPDATE inbox_counts SET unread = 9`, "unread is 9, but there are 1"},
		{`UPDATE repos SET default_branch = 'topic' WHERE id = 1`, `repositories: Clones of Acme/api check out "main"`},
		{`INSERT INTO pushes (repo_id, writer, default_branch, requested, created_at) VALUES (1, '1-dead', 'main', '', now() - interval '1 hour')`, "pushes: Push 1 "},
		{`INSERT INTO access_changes (repo_id, created_at) VALUES (1, now() - interval '1 hour')`, "access: Changes of access since"},
		{`UPDATE domain_events SET state = 'failed', last_error = 'boom' WHERE id = 1`, "was set aside: boom"},
	} {
		w.corrupt(c.damage)
		w.finds(c.want, false)
		w.finds("", true)
	}
	fixture.Equal(t, w.Count(`users u JOIN orgs o ON o.id = u.organization_id WHERE o.slug = 'bob-org'`), 1)
	fixture.Equal(t, fixture.Must(w.Issues.Create(t.Context(), w.api, issues.NewIssue{Title: "Next"}))(t).Number, 3)
}

func TestLeavesTheRestToAPerson(t *testing.T) {
	blobFolder := ""
	w := newWorld(t, func(c *core.Config) { blobFolder = filepath.Join(filepath.Dir(c.Git.Dir()), "blobs") })
	oid := strings.Repeat("ab", 32)
	for _, c := range []struct{ damage, undo, want string }{
		{`ALTER TABLE users ALTER organization_id DROP NOT NULL`, `ALTER TABLE users ALTER organization_id SET NOT NULL`, "lets users.organization_id be null"},
		{`ALTER TABLE users RENAME CONSTRAINT users_home TO x`, `ALTER TABLE users RENAME CONSTRAINT x TO users_home`, "does not enforce users_home on"},
		{`UPDATE org_members SET role = 'member'`, `UPDATE org_members SET role = 'owner'`, "owners: The organization acme has no owner"},
		{`UPDATE repos SET owner_user_id = -owner_user_id`, `UPDATE repos SET owner_user_id = -owner_user_id`, "owners: The repository api (id 2) has no owner"},
		{`INSERT INTO teams (org_id, slug) SELECT id, 'ops' FROM orgs WHERE slug = 'acme'; INSERT INTO team_members SELECT 1, id FROM users`,
			`DELETE FROM team_members`, "bob is in the team acme/ops, but not"},
		{`UPDATE users SET login = 'ACME' WHERE login = 'bob'`, `UPDATE users SET login = 'bob' WHERE login = 'ACME'`, "has 2 holders"},
		{`UPDATE users SET login = 'api' WHERE login = 'bob'`, `UPDATE users SET login = 'bob' WHERE login = 'api'`, `The name "api" is reserved`},
		{`UPDATE repos SET name = 'a b'`, `UPDATE repos SET name = 'api'`, `"a b" is not a valid repository name`},
		{`UPDATE repos SET default_branch = 'lost'`, `UPDATE repos SET default_branch = 'main'`, "acme/api has lost its default branch, lost"},
		{`UPDATE pull_requests SET head_id = reverse(head_id)`, `UPDATE pull_requests SET head_id = reverse(head_id)`, "acme/api has lost the commit"},
		{`UPDATE attachments SET size_bytes = 9`, `UPDATE attachments SET size_bytes = 4`, "has 4 bytes rather than 9"},
		{`UPDATE orgs SET avatar = 'orgs/1/a.png'`, `UPDATE orgs SET avatar = ''`, "blobs: The avatar orgs/1/a.png is missing"},
		{`INSERT INTO lfs_contents VALUES ('` + oid + `'); INSERT INTO lfs_objects VALUES (1, '` + oid + `', 1)`, `DELETE FROM lfs_objects`, "The LFS object lfs/ab/ab/abab"},
		{`INSERT INTO totp_secrets SELECT id, 'x', 0 FROM users`, `DELETE FROM totp_secrets`, "does not decrypt the second factor (ada)"},
		{`INSERT INTO webhooks (org_id, url, receiver, secret, content_type, insecure_ssl, events, active) SELECT id, '', '', 'x', 'json', false, '{}', false FROM orgs`,
			`DELETE FROM webhooks`, "does not decrypt the webhook secret (webhook 1 of acme)"},
		{`UPDATE domain_events SET run_at = now() - interval '1 hour'`, `UPDATE domain_events SET run_at = now()`, "events: Events have waited on the queue"},
	} {
		w.corrupt(c.damage)
		w.finds(c.want, true)
		w.corrupt(c.undo)
		w.finds("", true)
	}
	folder, stray := w.Git.Repo(w.api.ID).Dir(), w.Git.Repo(w.api.ID+1000).Dir()
	for _, c := range []struct{ from, to, want string }{
		{folder, stray, "repositories: acme/api has no folder"},
		{folder, stray, "repositories: No repository has the folder " + stray},
		{folder + "/objects", folder + "/away", "acme/api cannot be read"},
		{filepath.Join(blobFolder, w.attachment), filepath.Join(blobFolder, "away"), "The attachment " + w.attachment + " is missing"},
		{filepath.Join(blobFolder, w.attachment), filepath.Join(blobFolder, "away"), "note: Nothing uses away (4 bytes)"},
		{w.Git.Dir() + "/tmp", w.Git.Dir() + "/away", "The repository folder takes no pushes"},
	} {
		fixture.OK(t, errors.Join(os.Rename(c.from, c.to), os.Chtimes(c.to, time.Time{}, time.Now().AddDate(0, 0, -3))))
		w.finds(c.want, true)
		fixture.OK(t, os.Rename(c.to, c.from))
	}
	emptied := filepath.Join(folder, "refs/heads/emptied")
	fixture.OK(t, os.WriteFile(emptied, nil, 0o600))
	w.finds("acme/api cannot be cloned, since "+emptied+" holds no id", true)
	fixture.OK(t, os.Remove(emptied))
	w.finds("", false)

	fixture.OK(t, errors.Join(os.RemoveAll(blobFolder), os.WriteFile(blobFolder, nil, 0o600)))
	w.finds("The blob store takes no files", false)
	w.doctor.PingRedis = func(context.Context) error { return errors.New("refused") }
	w.finds("services: Redis does not answer: refused", false)
	down := fixture.Must(mail.ParseSMTP("smtp://" + harness.FreeAddr(t)))(t)
	w.Mail = mail.New(mail.Config{SMTP: down}, w.Site, w.Outbox, w.Keys, metrics.New(), w.Log)
	w.finds("services: The mail server cannot be used", false)
}

func TestWorkUnderWayIsNoFinding(t *testing.T) {
	w := newWorld(t)
	ctx := t.Context()
	write := fixture.Must(w.Git.Repo(w.api.ID).BeginWrite())(t)
	defer func() { fixture.OK(t, write.End()) }()
	w.Exec(`INSERT INTO pushes (repo_id, writer, default_branch, requested, created_at) VALUES (1, ?, 'main', '', now() - interval '1 hour');
		UPDATE domain_events SET run_at = now() - interval '1 hour' WHERE queue = 'quick'; UPDATE repos SET deleted_at = '2001-01-01' WHERE id = 2`, write.Name())
	fixture.OK(t, w.Repos.Purge(ctx))
	w.Exec(`INSERT INTO domain_events (id, kind, queue) VALUES (1000, 'slow job', ?)`, outbox.Quick)
	fixture.OK(t, w.Outbox.Handle(ctx, 1000, func(context.Context, *db.Tx, *outbox.Event) error {
		w.finds("", false)
		return nil
	}))
	w.Exec(`UPDATE domain_events SET run_at = now()`)

	var busy sync.WaitGroup
	done := make(chan struct{})
	for _, work := range []func(i int){
		func(i int) { w.fork(fmt.Sprint("fork", i)) },
		func(int) { fixture.Must(w.Issues.Comment(ctx, w.api, 1, issues.NewComment{Body: "Again"}))(t) },
		func(int) { fixture.Must(w.Attachments.Upload(ctx, w.api, "a", strings.NewReader("a")))(t) },
		func(i int) {
			fixture.Must(w.Repos.Edit(ctx, w.api, repos.Edit{DefaultBranch: new([]string{"topic", "main"}[i%2])}))(t)
		},
	} {
		busy.Go(func() {
			for i := range 20 {
				work(i)
			}
		})
	}
	go func() { busy.Wait(); close(done) }()
	defer func() { <-done }()
	for working := true; working; w.finds("", false) {
		select {
		case <-done:
			working = false
		default:
		}
	}
}
