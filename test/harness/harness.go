// Package harness runs the real forge program for tests and benchmarks, and
// plays its users with the real git and ssh.
package harness

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"forge/test/testdb"
	"forge/test/wait"
)

// patience is the timeout for every wait in a test. It is generous, since only a failing test reaches it.
const patience = 90 * time.Second

// Main runs a package's tests and cleans up after them. Call it from TestMain.
func Main(m interface{ Run() int }) { testdb.Main(m) }

// Eventually waits until done reports true, and fails the test if it never does.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	wait.Until(t, patience, what, done)
}

var built struct { //nolint:gochecknoglobals // All tests of a package share one build.
	once sync.Once
	err  error
}

// Program returns the path of forge, built from this checkout. Any user may run it.
// TEST_PROGRAM names another build to test, which shows that a new test fails on the last release.
func Program(t testing.TB) string {
	t.Helper()
	if other := os.Getenv("TEST_PROGRAM"); other != "" {
		return other
	}
	program, root := filepath.Join(testdb.Scratch(t), "forge"), Root(t)
	built.once.Do(func() { built.err = build(root, program) })
	if built.err != nil {
		t.Fatal(built.err)
	}
	return program
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	check(t, err)
	for ; dir != "/"; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the tests must run inside the checkout")
	return ""
}

// build keeps its result in bin/test, so that only the first of several test packages has to link.
func build(root, program string) error {
	dir := filepath.Join(root, "bin", "test")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	kept := filepath.Join(dir, "forge")
	for _, args := range [][]string{{"go", "build", "-buildvcs=false", "-ldflags=-w", "-o", kept, "forge/cmd/forge"}, {"cp", kept, program}} {
		if output, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", args[0], err, output)
		}
	}
	return errors.Join(os.Chmod(program, 0o755), listSources(root))
}

// listSources reads each folder of the program's source, which tells "go test" that a cached result depends on them.
func listSources(root string) error {
	for _, top := range []string{"cmd", "gitserver", "hooks", "jobs", "migrations", "models", "sshd", "static", "web"} {
		if err := filepath.WalkDir(filepath.Join(root, top), func(string, fs.DirEntry, error) error { return nil }); err != nil {
			return err
		}
	}
	return nil
}

// Result is what a command printed, and how it ended.
type Result struct {
	Stdout, Stderr string
	Status         int

	t       testing.TB
	command string
}

// Run runs cmd to its end. Only a command that cannot be run at all, or that hangs, fails the test.
func Run(t testing.TB, cmd *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, patience
	check(t, cmd.Start())
	watchdog := time.AfterFunc(2*patience, func() { _ = cmd.Process.Kill() })
	_ = cmd.Wait() // the status is in the result
	result := Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode(), t, strings.Join(cmd.Args, " ")}
	if !watchdog.Stop() {
		t.Fatalf("hung, and was killed: %s", result)
	}
	return result
}

// OK fails the test unless the command succeeded, and returns its standard output without the last newline.
func (r Result) OK() string {
	r.t.Helper()
	if r.Status != 0 {
		r.t.Fatal(r)
	}
	return strings.TrimSuffix(r.Stdout, "\n")
}

// Expect fails the test unless the command ended with status and printed each of the texts, on either stream.
func (r Result) Expect(status int, texts ...string) Result {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want status %d, but %s", status, r)
	}
	for _, text := range texts {
		if !strings.Contains(r.Stdout, text) && !strings.Contains(r.Stderr, text) {
			r.t.Fatalf("want %q, but %s", text, r)
		}
	}
	return r
}

func (r Result) String() string {
	return fmt.Sprintf("%.300s\nended with status %d\n[stdout]\n%.4000s\n[stderr]\n%.4000s", r.command, r.Status, r.Stdout, r.Stderr)
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
