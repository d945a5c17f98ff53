package git

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"
)

// killDelay is how long git has to remove its lock files after SIGTERM. It also limits how long reading git's
// output may take after git has exited; beyond that, a successful run counts as failed.
const killDelay = 10 * time.Second

// literal is a string constant written in the source. A string variable does not convert to it implicitly, so user
// input cannot accidentally end up where git reads options.
type literal string

// command builds one invocation of git.
type command struct {
	repo     *Repo
	name     literal
	options  []string
	operands []string
	settings []string
	env      []string
	files    []*os.File // inherited by git, starting at descriptor 3
	findings *Findings  // if set, collects fsck findings from git's standard error
}

func (r *Repo) command(name literal, options ...literal) *command {
	c := &command{repo: r, name: name}
	if r.alternate != "" {
		// Quote the path, because git would split it at a colon.
		c.setenv("GIT_ALTERNATE_OBJECT_DIRECTORIES", `"`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(r.alternate)+`/objects"`)
	}
	return c.flag(options...).
		set("core.fsync", "committed,reference,pack-metadata").
		set("core.fsyncMethod", "fsync").
		set("gc.auto", "0").
		set("maintenance.auto", "false")
}

func (c *command) flag(options ...literal) *command {
	for _, option := range options {
		c.options = append(c.options, string(option))
	}
	return c
}

// option adds --name=value as a single argument.
func (c *command) option(name literal, value string) *command {
	c.options = append(c.options, string(name)+"="+value)
	return c
}

// operand adds positional arguments. If one starts with "-", the command fails rather than let git parse it as an option.
func (c *command) operand(words ...string) *command {
	c.operands = append(c.operands, words...)
	return c
}

// set adds "-c key=value", which also applies to the git processes that this one starts.
func (c *command) set(key literal, value string) *command {
	c.settings = append(c.settings, "-c", string(key)+"="+value)
	return c
}

// waitForRefLocks makes git wait up to ten seconds for ref locks, which another write or a repack may briefly hold.
func (c *command) waitForRefLocks() *command {
	return c.set("core.filesRefLockTimeout", "10000").set("core.packedRefsTimeout", "10000")
}

// skipBrokenRefs makes git skip a ref that it listed but cannot read, as when a concurrent push deletes it. By default git
// fails on such a ref, so that it never prunes objects that the ref needs. Never use this for a command that deletes objects. Never
// use it to serve a fetch either: a mirror would take a damaged branch for a deleted one, and drop its own good copy.
func (c *command) skipBrokenRefs() *command { return c.setenv("GIT_REF_PARANOIA", "0") }

func (c *command) setenv(name literal, value string) *command {
	c.env = append(c.env, string(name)+"="+value)
	return c
}

// build returns the process, not yet started. Cancelling ctx terminates it and its children.
func (c *command) build(ctx context.Context) *exec.Cmd {
	args := slices.Concat(c.settings, []string{string(c.name)}, c.options, c.operands)
	cmd := exec.CommandContext(ctx, c.repo.store.program, args...)
	for _, word := range c.operands {
		if strings.HasPrefix(word, "-") {
			cmd.Err = fmt.Errorf("git %s would read %q as an option", c.name, word)
		}
	}
	// Check the folder first, or exec would report a missing repository as a missing git program.
	if _, err := os.Stat(c.repo.dir); err != nil {
		cmd.Err = fmt.Errorf("git %s: %w", c.name, err)
	}
	cmd.Dir, cmd.ExtraFiles = c.repo.dir, c.files
	cmd.Env = append([]string{
		"PATH=" + os.Getenv("PATH"), "LC_ALL=C", "TZ=UTC", "GIT_DIR=.",
		"GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_ATTR_NOSYSTEM=1",
		"GIT_NO_REPLACE_OBJECTS=1", "GIT_LITERAL_PATHSPECS=1", "GIT_TERMINAL_PROMPT=0",
	}, c.env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	cmd.WaitDelay = killDelay
	return cmd
}

// output runs the command to completion and returns its standard output.
func (c *command) output(ctx context.Context, stdin io.Reader) ([]byte, error) {
	return c.run(ctx, c.build(ctx), stdin)
}

// run is like the output method, for a process that the caller has already created with build.
func (c *command) run(ctx context.Context, cmd *exec.Cmd, stdin io.Reader) ([]byte, error) {
	var stdout bytes.Buffer
	var stderr firstBytes
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, &stdout, c.stderr(&stderr)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	if err := wait(ctx, cmd); err != nil {
		return nil, c.failure(err, stderr)
	}
	return stdout.Bytes(), nil
}

// stderr returns the writer for git's standard error. The first bytes written are saved in *kept.
func (c *command) stderr(kept *firstBytes) io.Writer {
	if c.findings == nil {
		return kept
	}
	return c.findings.stderr(kept)
}

// failure adds git's standard error to err. If the disk is full it also wraps ENOSPC, so that callers can
// detect a full disk in the same way as for their own writes.
func (c *command) failure(err error, stderr []byte) error {
	if c.repo.store.isDiskFull(stderr) {
		err = fmt.Errorf("%w (%w)", err, syscall.ENOSPC)
	}
	return fmt.Errorf("git %s: %w: %s", c.name, err, bytes.TrimSpace(stderr))
}

// wait waits for git to exit. If git failed, it kills any remaining child processes.
func wait(ctx context.Context, cmd *exec.Cmd) error {
	err := cmd.Wait()
	if err == nil {
		return nil
	}
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// firstBytes keeps the start of what is written to it, for an error message.
type firstBytes []byte

func (b *firstBytes) Write(p []byte) (int, error) {
	const keep = 4096
	*b = append(*b, p[:min(len(p), keep-len(*b))]...)
	return len(p), nil
}
