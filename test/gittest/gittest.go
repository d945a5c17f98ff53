// Package gittest runs the real git on a test's own repositories, apart from the machine's configuration.
package gittest

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// EmptyTree is the id of the tree with no entries, which every repository knows.
const EmptyTree = "4b825dc642cb6eb9a060e54bf8d69288fbee4904"

// Repo is a folder in which git runs.
type Repo struct {
	Dir string
	t   testing.TB
}

// New returns an empty repository with a work tree, on the branch main.
func New(t testing.TB) Repo {
	t.Helper()
	r := At(t, t.TempDir())
	r.Git("init", "-q", "-b", "main")
	return r
}

// At returns the repository in dir.
func At(t testing.TB, dir string) Repo { return Repo{Dir: dir, t: t} }

// Command returns git with args, not yet started.
func (r Repo) Command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.t.Context(), "git", args...)
	cmd.Dir, cmd.Env = r.Dir, []string{
		"PATH=" + os.Getenv("PATH"), "GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0",
		"GIT_AUTHOR_NAME=Ada", "GIT_AUTHOR_EMAIL=ada@example.com", "GIT_COMMITTER_NAME=Ada", "GIT_COMMITTER_EMAIL=ada@example.com",
	}
	return cmd
}

// Git fails the test unless git succeeds, and returns all that it printed, trimmed.
func (r Repo) Git(args ...string) string {
	r.t.Helper()
	return r.Input("", args...)
}

// Input is Git with standard input.
func (r Repo) Input(input string, args ...string) string {
	r.t.Helper()
	cmd := r.Command(args...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	if err != nil {
		r.t.Fatalf("git %q: %v\n%s", args, err, output)
	}
	return strings.TrimSpace(string(output))
}

// Fails fails the test unless git fails and prints phrase.
func (r Repo) Fails(phrase string, args ...string) {
	r.t.Helper()
	if output, err := r.Command(args...).CombinedOutput(); err == nil || !strings.Contains(string(output), phrase) {
		r.t.Fatalf("git %q: want a failure that says %q, got %v\n%s", args, phrase, err, output)
	}
}

// Commit stores a commit without files, moves no ref, and returns its id.
func (r Repo) Commit(message string, parents ...string) string {
	r.t.Helper()
	args := []string{"commit-tree", EmptyTree}
	for _, parent := range parents {
		args = append(args, "-p", parent)
	}
	return r.Input(message, args...)
}

// Object stores any bytes as an object of the given type, and returns its id.
func (r Repo) Object(kind, content string) string {
	r.t.Helper()
	return r.Input(content, "hash-object", "-w", "--literally", "--stdin", "-t", kind)
}
