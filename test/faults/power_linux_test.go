package faults

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

// A power cut loses every name in a folder that was not flushed after the name was made. These tests compare the data
// folder before and after an operation, and look in strace's record for a flush of each folder whose names changed.

// serveUnderStrace records the server's calls of one kind, and those of its children, in the file trace.
func serveUnderStrace(trace, call string) harness.Option {
	strace := `strace -D -f --seccomp-bpf -qq -v -y -ttt -e signal=none -o "$0" -e trace=` + call
	return harness.Through("sh", "-c", `[ "$2" != serve ] || exec `+strace+` "$@"; exec "$@"`, trace)
}

// storedFile identifies a file, so that it can be told from another file that replaced it.
type storedFile struct {
	inode uint64
	named time.Time // when a file last got a name, or earlier; zero for a folder
}

// stored lists the files and folders that hold people's work.
func (s *site) stored() map[string]storedFile {
	const inRepo = `HEAD|config|packed-refs|refs(/.*)?|objects(/\w\w(/\w{38})?|/pack(/pack-.*)?)?`
	lasting := regexp.MustCompile(`^blobs/|^repositories/\d+(/\d+\.git(/(` + inRepo + `))?)?$`)
	files := map[string]storedFile{}
	fixture.OK(s.t, fs.WalkDir(os.DirFS(s.DataDir), ".", func(name string, entry fs.DirEntry, err error) error {
		var status syscall.Stat_t
		if err != nil || !lasting.MatchString(name) || syscall.Lstat(filepath.Join(s.DataDir, name), &status) != nil {
			return nil //nolint:nilerr // a draft has just gone
		}
		file := storedFile{inode: status.Ino}
		if !entry.IsDir() {
			file.named = time.Unix(status.Ctim.Unix())
		}
		files[filepath.Join(s.DataDir, name)] = file
		return nil
	}))
	return files
}

// flushes returns when each path was last flushed. A repository's draft goes under the name "draft".
func flushes(t *testing.T, trace string) map[string]time.Time {
	last, draft := map[string]time.Time{}, regexp.MustCompile(`.*/tmp/new-\d+`)
	record := string(fixture.Must(os.ReadFile(trace))(t))
	for _, call := range regexp.MustCompile(`(\d+)\.(\d{6}) fsync\(\d+<([^>]+)>`).FindAllStringSubmatch(record, -1) {
		last[draft.ReplaceAllString(call[3], "draft")] = time.UnixMicro(fixture.Must(strconv.ParseInt(call[1]+call[2], 10, 64))(t))
	}
	return last
}

// durably fails the test unless all that the operation changed has been flushed by the time that it returns.
func (s *site) durably(trace, name string, operation func(*site)) {
	s.t.Run(name, func(t *testing.T) {
		before, began := s.stored(), time.Now()
		operation(s.with(t))
		flushed, after := flushes(t, trace), s.stored()
		repo := regexp.MustCompile(`.*/\d+\.git`)
		var lost []string
		check := func(path string, named time.Time) {
			folder := filepath.Dir(path)
			at := flushed[folder]
			if _, existed := before[repo.FindString(folder)]; !existed && at.IsZero() {
				at = flushed[repo.ReplaceAllString(folder, "draft")]
			}
			if at.Before(began) || at.Before(named) {
				lost = append(lost, strings.TrimPrefix(path, s.DataDir))
			}
		}
		changes := 0
		for path, file := range after {
			if before[path].inode != file.inode {
				changes++
				check(path, file.named)
			}
		}
		for path := range before {
			_, stays := after[path]
			_, folderStays := after[filepath.Dir(path)]
			// A deleted object that reappears after a power cut does no harm, but a deleted ref does.
			if !stays && folderStays && strings.Contains(path, ".git/refs/") && name != "repack" {
				changes++
				check(path, began)
			}
		}
		if slices.Sort(lost); changes == 0 || len(lost) > 0 {
			t.Errorf("of %d changes, a power cut could lose these %d, such as: %q", changes, len(lost), lost[:min(len(lost), 8)])
		}
	})
}

func TestWhatIsAcknowledgedIsFlushed(t *testing.T) {
	t.Parallel()
	hub, code, history := githubtest.Start(t), gittest.New(t), &gittest.History{}
	history.Add("release/1/x", "Start", gittest.Numbered("file%d", 3))
	code.Import(history)
	source := hub.CloneURL(hub.Add(&githubtest.Repo{Name: "api", Git: code}))
	trace := filepath.Join(t.TempDir(), "trace")
	traced := serveUnderStrace(trace, "fsync")
	// No worker, so that no repack changes the folder meanwhile.
	s := newSite(t, traced, harness.WithEnv(append(hub.Settings(), "FORGE_ROLES=web,ssh")...))
	work := s.ada.Checkout("acme/api")
	push := func(s *site, args ...string) { s.ada.Git(work, append([]string{"push", "origin"}, args...)...).OK() }
	pushChange := func(refs ...string) func(*site) {
		return func(s *site) {
			commitNoise(s.t, s.ada, work, 100)
			push(s, refs...)
		}
	}
	command := func(line string) func(*site) { return func(s *site) { s.ada.SSH(line).OK() } }

	s.durably(trace, "create", command("repo create acme/made"))
	s.durably(trace, "push that creates", func(s *site) {
		s.ada.History(work, 40)
		push(s, "main")
	})
	s.durably(trace, "push", pushChange("main"))
	s.durably(trace, "push to new folders", pushChange("main:refs/heads/a/b/c", "main:refs/tags/v1", "main:refs/heads/old"))
	s.durably(trace, "push to refs/for", pushChange("main:refs/for/main/change"))
	s.durably(trace, "merge", command("pr merge 1 -R acme/api --merge"))
	s.durably(trace, "fork", command("repo fork acme/api"))
	s.durably(trace, "pull request from a fork", func(s *site) {
		s.ada.Git(work, "pull", "-q", "origin", "main").OK()
		commitNoise(s.t, s.ada, work, 100)
		s.ada.Git(work, "push", "forge:ada/api", "main:change").OK()
		s.ada.SSH("pr create -R acme/api --head ada:change --title Change").OK()
	})
	s.durably(trace, "rebase, and deletion of its branch", command("pr merge 2 -R acme/api --rebase --delete-branch"))
	s.durably(trace, "deletion of a packed branch", func(s *site) { s.ada.Git(work, "push", "forge:ada/api", ":old").OK() })
	s.durably(trace, "default branch", command("repo edit acme/api --default-branch old"))
	s.durably(trace, "blob", func(s *site) {
		s.ada.Git(work, "lfs", "install").OK()
		s.ada.Git(work, "lfs", "track", "noise").OK()
		pushChange("main:refs/heads/large")(s)
	})

	var tags strings.Builder
	for i := range 256 {
		fmt.Fprintf(&tags, "create refs/tags/build-%d HEAD\n", i)
	}
	gittest.At(t, work).Input(tags.String(), "update-ref", "--stdin")
	push(s, "--tags")
	s.durably(trace, "repack", func(s *site) {
		s.Setenv("FORGE_ROLES=web,ssh,worker")
		s.Restart()
		harness.Eventually(s.t, "the repack has ended", func() bool {
			return s.count(`domain_events WHERE kind = 'repo.repack'`) > 0 && s.count(`domain_events WHERE state <> 'done'`) == 0
		})
	})
	s.durably(trace, "import", func(s *site) {
		// Jobs that measure and repack the repository must not change it meanwhile.
		s.t.Cleanup(s.lock(`SELECT pg_advisory_xact_lock(hashtextextended('measure', max(id) + 1)) FROM repos`))
		s.ada.SSH("repo", "import", source, "acme/copy").OK()
	})
}

func TestASmallPushStartsNoProcessToLookForLFSFiles(t *testing.T) {
	t.Parallel()
	trace := filepath.Join(t.TempDir(), "trace")
	s := newSite(t, serveUnderStrace(trace, "execve"))
	work := s.filledRepo()
	commitNoise(t, s.ada, work, 200)
	s.ada.Git(work, "push", "origin", "main:topic").OK()
	s.ada.Git(work, "push", "origin", "main").OK()
	commitNoise(t, s.ada, work, 200)
	s.ada.Git(work, "tag", "-a", "-m", "One", "v1").OK()
	s.ada.Git(work, "push", "origin", "main", "v1").OK()
	s.ada.Git(work, "push", "origin", "main:refs/heads/next").OK()
	started := string(fixture.Must(os.ReadFile(trace))(t))
	// That walk is needed only for the push that moved main to a commit which the server already had.
	fixture.Equal(t, strings.Count(started, `"--filter=object:type=blob"`), 1)
}
