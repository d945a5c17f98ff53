package refs_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/refs"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// scene is acme/api with three open issues. Its tests call the steps of a push one by one, so they can stop between them.
type scene struct {
	*fixture.Forge

	t    *testing.T
	repo access.Repo
	git  gittest.Repo
	base string // the tip of main
}

func newScene(t *testing.T) *scene {
	t.Parallel()
	f := fixture.New(t)
	s := &scene{Forge: f, t: t, repo: f.PrivateRepo(f.User("ada", "acme"), "acme/api")}
	s.git = gittest.At(t, f.Git.Repo(s.repo.ID).Dir())
	s.base = s.git.Commit("Base")
	s.push(move("main", "", s.base))
	for range 3 {
		s.openIssue()
	}
	return s
}

func (s *scene) openIssue() {
	fixture.Must(s.Issues.Create(s.t.Context(), s.repo, issues.NewIssue{Title: "Broken"}))(s.t)
}

func move(branch, from, to string) git.Update {
	pad := func(id string) git.ID { return git.ID(fmt.Sprintf("%040s", id)) }
	return git.Update{Ref: git.BranchPrefix + branch, Old: pad(from), New: pad(to)}
}

// record begins a push and takes the steps of pre-receive.
func (s *scene) record(updates ...git.Update) *refs.Push {
	push := fixture.Must(s.Refs.Begin(s.repo))(s.t)
	s.accept(push, updates...)
	return push
}

func (s *scene) accept(push *refs.Push, updates ...git.Update) {
	fixture.OK(s.t, push.Authorize(s.t.Context(), updates))
	fixture.OK(s.t, push.CheckRules(s.t.Context(), ""))
	fixture.OK(s.t, push.Record(s.t.Context()))
}

func (s *scene) apply(updates ...git.Update) {
	for _, update := range updates {
		s.git.Git("update-ref", update.Ref, string(update.New), string(update.Old))
	}
}

func (s *scene) push(updates ...git.Update) string {
	push := s.record(updates...)
	defer push.End(s.t.Context())
	s.apply(updates...)
	return strings.Join(push.Finish(s.t.Context(), updates).Lines, "\n")
}

// crash leaves a push whose refs have moved and whose post-receive never ran.
func (s *scene) crash(updates ...git.Update) {
	push := s.record(updates...)
	s.apply(updates...)
	push.Write.Abandon()
}

// recover runs the sweep twice, and then the jobs.
func (s *scene) recover() {
	fixture.OK(s.t, s.Refs.Sweep(s.t.Context()))
	fixture.OK(s.t, s.Refs.Sweep(s.t.Context()))
	var ids []int64
	fixture.OK(s.t, s.DB.NewRaw(`SELECT id FROM domain_events WHERE kind = ? ORDER BY id`, events.ReadCommits).Scan(s.t.Context(), &ids))
	for _, id := range ids {
		fixture.OK(s.t, s.Outbox.HandleLong(s.t.Context(), id, s.Refs.ReadCommits))
	}
}

// expect compares the states of the pushes after the first, and each entry on the timelines.
func (s *scene) expect(pushes, entries string) {
	s.t.Helper()
	var gotPushes, gotEntries string
	fixture.OK(s.t, s.DB.QueryRowContext(s.t.Context(), `SELECT
		(SELECT coalesce(string_agg(state, ' ' ORDER BY id), '') FROM pushes WHERE id > 1),
		(SELECT coalesce(string_agg(e.kind || '#' || number, ' ' ORDER BY number, e.id), '') FROM issue_events e JOIN issues i ON i.id = e.issue_id)`,
	).Scan(&gotPushes, &gotEntries))
	fixture.Equal(s.t, gotPushes+"; "+gotEntries, pushes+"; "+entries)
	fixture.Equal(s.t, s.Count("domain_events WHERE kind = ?", events.RepoPushed), 1+strings.Count(pushes, "settled"))
}

func TestAPushCommitsWithItsEvent(t *testing.T) {
	s := newScene(t)
	update := move("main", s.base, s.git.Commit("Fixes #1, see #2", s.base))
	fixture.Equal(t, s.push(update), "Closed acme/api#1  Broken\nReferenced acme/api#2  Broken")
	s.expect("settled", "closed#1 referenced#2")
	var event outbox.Event
	fixture.OK(t, s.DB.NewSelect().Model(&event).Where("kind = ?", events.RepoPushed).Order("id DESC").Limit(1).Scan(t.Context()))
	fixture.Equal(t, fixture.Must(outbox.PayloadOf[events.Push](&event))(t), events.Push{ID: 2, DefaultBranch: "main", Updates: []git.Update{update}})
	fixture.Equal(t, event.ActorID, s.repo.Actor.ID())
}

func TestACrashBeforeTheRefsMoveDoesNothing(t *testing.T) {
	s := newScene(t)
	s.record(move("main", s.base, s.git.Commit("Fixes #1", s.base))).Write.Abandon()
	s.recover()
	s.expect("failed", "")
}

func TestOnlyTheRefsThatMovedCount(t *testing.T) {
	s := newScene(t)
	moved := move("topic", "", s.git.Commit("See #2", s.base))
	push := s.record(move("main", s.base, s.git.Commit("Fixes #1", s.base)), moved)
	s.apply(moved)
	push.End(t.Context())
	s.recover()
	s.expect("settled", "referenced#2")
}

func TestASlowPushIsLeftAlone(t *testing.T) {
	s := newScene(t)
	update := move("main", s.base, s.git.Commit("Fixes #1", s.base))
	push := s.record(update)
	defer push.End(t.Context())
	s.Exec(`UPDATE pushes SET created_at = now() - interval '1 day' WHERE state = 'received'`)
	s.recover()
	s.expect("received", "")
}

func TestALateSettlingSeesTheRepositoryAsThePushDid(t *testing.T) {
	s := newScene(t)
	fix, topic := s.git.Commit("Fixes #1", s.base), s.git.Commit("See #2 and #4", s.base)
	s.crash(move("main", s.base, fix), move("topic", "", topic))
	s.openIssue()
	rewritten := s.git.Commit("Rewritten", s.base)
	s.push(move("main", fix, rewritten), move("copy", "", topic))
	s.crash(move("main", rewritten, s.git.Commit("Fixes #3", rewritten)), move("topic", topic, ""))
	s.recover()
	s.expect("settled settled settled", "closed#1 referenced#2 closed#3")
	fixture.Equal(t, s.Count("pushes WHERE known <> '{}'"), 0)
}

func TestARetryIsNotCountedTwice(t *testing.T) {
	s := newScene(t)
	first := move("main", s.base, s.git.Commit("Fixes #1", s.base))
	s.record(first).Write.Abandon()
	s.push(first)
	second := move("main", string(first.New), s.git.Commit("Fixes #2", string(first.New)))
	s.record(second).Write.Abandon()
	s.crash(second)
	s.recover()
	s.expect("failed settled failed settled", "closed#1 closed#2")
}

func TestOfEqualPushesOnlyTheWinnerCounts(t *testing.T) {
	s := newScene(t)
	update := move("main", s.base, s.git.Commit("Fixes #1", s.base))
	winner, loser := s.record(update), s.record(update)
	s.apply(update)
	loser.End(t.Context())
	winner.Finish(t.Context(), []git.Update{update})
	winner.End(t.Context())
	s.record(update).End(t.Context())
	s.recover()
	s.expect("settled failed failed", "closed#1")
}

func TestWorkPastTheWaitGoesToAJob(t *testing.T) {
	s := newScene(t)
	s.Limits.PushWaitMilliseconds = 0
	fixture.Equal(t, s.push(move("main", s.base, s.git.Commit("Fixes #1", s.base))),
		"The commits, up to the newest 50000, are being read for references in the background.")
	s.expect("settled", "")
	s.recover()
	s.expect("settled", "closed#1")
}

func TestAnAcknowledgedPushOutlivesItsPushersRights(t *testing.T) {
	t.Parallel()
	for name, after := range map[string]struct{ change, actor string }{
		"removed":   {`DELETE FROM collaborators`, "bob"},
		"suspended": {`UPDATE users SET suspended_at = now() WHERE login = 'bob'`, "bob"},
		"purged":    {`DELETE FROM users WHERE login = 'bob'`, ""},
		"archived":  {`UPDATE repos SET archived_at = now()`, "bob"},
		"deleted":   {`UPDATE repos SET deleted_at = now() WHERE name = 'api'`, "bob"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t)
			// The issue's author is deleted, as the pusher may be. That must not make the pusher count as its author.
			web := s.PublicRepo(s.repo.Actor, "acme/web")
			orphan := fixture.Must(s.Issues.Create(t.Context(), web, issues.NewIssue{Title: "Elsewhere"}))(t)
			s.Exec(`UPDATE issues SET author_id = NULL, number = 9 WHERE id = ?`, orphan.ID)
			s.repo, s.Limits.PushWaitMilliseconds = s.Grant(s.repo, s.User("bob", "bobs"), models.RoleWrite), 0
			s.push(move("main", s.base, s.git.Commit("Fixes #1, Acme/API#2 and acme/web#9", s.base)))
			s.Exec(after.change)
			s.recover()
			s.expect("settled", "closed#1 closed#2 referenced#9")
			fixture.Equal(t, s.Count("issue_events WHERE coalesce((SELECT login FROM users WHERE id = actor_id), '') = ?", after.actor), 3)
		})
	}
}

func TestOnlyTheNewestCommitsAreRead(t *testing.T) {
	s := newScene(t)
	s.Limits.CommitsPerPush = 2
	tip := s.git.Commit("Fixes #3", s.git.Commit("Fixes #2", s.git.Commit("Fixes #1", s.base)))
	if said := s.push(move("main", s.base, tip)); !strings.HasPrefix(said, "Only the newest 2 commits") {
		t.Errorf("the pusher was told %q", said)
	}
	s.expect("settled", "closed#2 closed#3")
}

func TestRightsAreCheckedAgainOnceThePackIsIn(t *testing.T) {
	s := newScene(t)
	push := fixture.Must(s.Refs.Begin(s.repo))(t)
	defer push.End(t.Context())
	s.Exec(`UPDATE repos SET archived_at = now()`)
	err := push.Authorize(t.Context(), []git.Update{move("topic", "", s.base)})
	fixture.Refused(t, err, models.CodeForbidden, "archived")
}

func TestACrashedCreationIsFinishedOrRemoved(t *testing.T) {
	s := newScene(t)
	owner := fixture.Must(s.Repos.ResolveOwner(t.Context(), s.repo.Actor, "acme"))(t)
	begin := func(name string) *refs.Push { return fixture.Must(s.Refs.BeginCreating(t.Context(), owner, name))(t) }
	slow, lost, landed, uncommitted := begin("slow"), begin("lost"), begin("landed"), begin("uncommitted")
	defer slow.End(t.Context())
	s.Exec(`DELETE FROM repos WHERE name = 'uncommitted'`)
	folder := gittest.At(t, s.Git.Repo(landed.Repo.ID).Dir())
	update := move("trunk", "", folder.Commit("Fixes acme/api#1"))
	s.accept(landed, update)
	folder.Git("update-ref", update.Ref, string(update.New))
	for _, push := range []*refs.Push{lost, landed, uncommitted} {
		push.Write.Abandon()
	}
	s.recover()

	s.expect("settled", "closed#1")
	fixture.Equal(t, fixture.Must(s.Repos.Resolve(t.Context(), s.repo.Actor, "acme", "landed"))(t).DefaultBranch, "trunk")
	fixture.Equal(t, fixture.Must(s.Repos.ProvisionalIDs(t.Context()))(t), []int64{slow.Repo.ID})
	fixture.Equal(t, s.Count("domain_events WHERE kind = ?", events.RepoCreated), 2)
	for _, push := range []*refs.Push{lost, uncommitted} {
		if _, err := s.Git.Repo(push.Repo.ID).Refs(t.Context(), "refs/"); err == nil {
			t.Errorf("the folder of %s stayed behind", push.Repo.Name)
		}
	}
}

func TestPruneKeepsWhatAnOpenPushNeeds(t *testing.T) {
	s := newScene(t)
	s.Exec(`UPDATE pushes SET checked = true, settled_at = now() - interval '1 year'`)
	open := s.record(move("topic", "", s.base))
	fixture.OK(t, s.Refs.Prune(t.Context()))
	fixture.Equal(t, s.Count("pushes"), 2)
	open.End(t.Context())
	fixture.OK(t, s.Refs.Prune(t.Context()))
	fixture.Equal(t, s.Count("pushes"), 1)
}
