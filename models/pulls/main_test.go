package pulls_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"forge/models"
	"forge/models/access"
	"forge/models/checks"
	"forge/models/issues"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/refs"
	"forge/models/refs/protection"
	"forge/test/fixture"
	"forge/test/gittest"
	"forge/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world is the public acme/api with one commit on main. Ada owns it, Bob may write to it and Eve may read it.
type world struct {
	*fixture.Forge

	t             *testing.T
	ada, bob, eve access.Repo
	work          gittest.Repo
}

const poem = "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n12\n"

func newWorld(t *testing.T) *world {
	t.Helper()
	t.Parallel()
	f := fixture.New(t)
	w := &world{Forge: f, t: t, work: gittest.New(t)}
	w.ada = f.PublicRepo(f.User("ada", "acme"), "acme/api")
	w.commit("Start", "poem", poem)
	w.push(w.ada, "main")
	w.ada = f.As(w.ada.Actor, w.ada)
	w.bob, w.eve = f.Grant(w.ada, f.User("bob", "acme"), models.RoleWrite), f.As(f.User("eve", "other"), w.ada)
	return w
}

// commit writes pairs of a path and its content on the current branch, and returns the commit's id.
func (w *world) commit(message string, files ...string) git.ID {
	w.t.Helper()
	for i := 0; i < len(files); i += 2 {
		fixture.OK(w.t, os.WriteFile(filepath.Join(w.work.Dir, files[i]), []byte(files[i+1]), 0o600))
	}
	w.work.Git("add", "-A")
	w.work.Git("commit", "-q", "--allow-empty", "-m", message)
	return w.id("HEAD")
}

func (w *world) id(revision string) git.ID { return git.ID(w.work.Git("rev-parse", revision)) }

func (w *world) bare(repo access.Repo) gittest.Repo {
	return gittest.At(w.t, w.Git.Repo(repo.ID).Dir())
}

func (w *world) tip(branch string) git.ID {
	return fixture.Must(w.Git.Repo(w.ada.ID).Ref(w.t.Context(), git.BranchPrefix+branch))(w.t)
}

// send copies a local commit to the server, and returns the move of the branch to it. An empty revision deletes.
func (w *world) send(repo access.Repo, revision, branch string) git.Update {
	w.t.Helper()
	update := git.Update{Ref: git.BranchPrefix + branch, New: git.NoID}
	if update.Old = fixture.Must(w.Git.Repo(repo.ID).Ref(w.t.Context(), update.Ref))(w.t); revision != "" {
		update.New = w.id(revision)
		w.bare(repo).Git("fetch", "-q", w.work.Dir, string(update.New))
	}
	return update
}

// move moves a ref as a push does, and returns what the pusher is told about issues and pull requests.
func (w *world) move(repo access.Repo, update git.Update) (string, error) {
	result, err := w.Refs.Move(w.t.Context(), repo, update)
	return w.follow(result), err
}

func (w *world) follow(result refs.Result) string {
	return strings.Join(append(result.Lines, w.Pulls.FollowNow(w.t.Context(), result)...), "\n")
}

// push takes "branch", "revision:branch" or ":branch".
func (w *world) push(repo access.Repo, spec string) string {
	w.t.Helper()
	revision, branch, mapped := strings.Cut(spec, ":")
	if !mapped {
		branch = revision
	}
	return fixture.Must(w.move(repo, w.send(repo, revision, branch)))(w.t)
}

// propose makes a branch off main with one commit, and has Bob open a pull request for it.
func (w *world) propose(branch, body string, files ...string) int64 {
	w.t.Helper()
	w.work.Git("checkout", "-q", "-B", branch, "main")
	w.commit("Work on "+branch, files...)
	w.push(w.bob, branch)
	return w.open(w.bob, "main", branch, body)
}

func (w *world) open(repo access.Repo, base, head, body string) int64 {
	w.t.Helper()
	return fixture.Must(w.Pulls.Open(w.t.Context(), repo, pulls.NewPull{NewIssue: issues.NewIssue{Title: "Take " + head, Body: body}, Base: base, Head: head}))(w.t).Number
}

func (w *world) get(number int64) *pulls.Pull {
	w.t.Helper()
	return fixture.Must(w.Pulls.Get(w.t.Context(), w.ada, number))(w.t)
}

func (w *world) merge(number int64, method string) error {
	pull, err := w.Pulls.Get(w.t.Context(), w.ada, number)
	if err == nil {
		_, _, err = w.Pulls.Merge(w.t.Context(), w.ada, number, pulls.MergeOptions{Method: method, Head: string(pull.HeadID)})
	}
	return err
}

func (w *world) review(repo access.Repo, number int64, verdict models.Verdict) *pulls.Review {
	w.t.Helper()
	return fixture.Must(w.Pulls.SubmitReview(w.t.Context(), repo, number, pulls.NewReview{Verdict: verdict, Body: "Seen"}))(w.t)
}

func (w *world) protect(rule protection.Rule) {
	w.t.Helper()
	fixture.Must(w.Protections.Set(w.t.Context(), w.ada, rule))(w.t)
}

func (w *world) check(repo access.Repo, commit git.ID, name, state string) {
	w.t.Helper()
	fixture.Must(w.Checks.Set(w.t.Context(), repo, &git.Commit{ID: commit}, checks.Report{Name: name, State: state}))(w.t)
}

func (w *world) issue(title string) int64 {
	w.t.Helper()
	return fixture.Must(w.Issues.Create(w.t.Context(), w.ada, issues.NewIssue{Title: title}))(w.t).Number
}

// story summarizes a timeline, such as "ada merged, bob pushed".
func (w *world) story(number int64) string {
	w.t.Helper()
	issue := fixture.Must(w.Issues.Get(w.t.Context(), w.ada, number))(w.t)
	var told []string
	for _, entry := range fixture.Must(w.Issues.Timeline(w.t.Context(), w.ada, issue, issues.TimelinePage{}))(w.t).Items {
		told = append(told, entry.Actor.Login+" "+string(entry.Kind))
	}
	return strings.Join(told, ", ")
}
