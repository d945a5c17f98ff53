package git

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// PullPrefix holds the refs that Forge manages for pull requests. Pushes can neither see nor update them.
const PullPrefix = "refs/pull/"

// ProposalPrefix is the prefix that users push to in order to open a pull request. No ref is ever stored under it.
const ProposalPrefix = "refs/for/"

// Fault is the reason why git rejected a whole pack.
type Fault int

const (
	BadObject Fault = iota
	PackTooLarge
	DiskFull
)

// ReceiveOptions configures ReceivePack.
type ReceiveOptions struct {
	Socket       *os.File // inherited by the hooks as descriptor 3
	MaxPackBytes int
	Findings     *Findings
	// Explain returns a message to show the pusher after git's own. The Finding is the rejected object, if git named one.
	Explain func(Fault, Finding) string
	// BeforeReport is called after git has updated the refs, and before its report is sent. If it fails, no report is sent.
	BeforeReport func() error
}

func hookNames() []string { return []string{"pre-receive", "proc-receive", "post-receive"} }

// InstallHooks makes script the pre-receive, proc-receive and post-receive hook of every repository.
func (s *Store) InstallHooks(script string) error {
	if err := os.MkdirAll(s.hooksDir(), 0o700); err != nil {
		return err
	}
	for _, name := range hookNames() {
		path := filepath.Join(s.hooksDir(), name)
		if installed, _ := os.ReadFile(path); string(installed) == script && unix.Access(path, unix.X_OK) == nil {
			continue
		}
		if err := s.replaceFile(path, script, 0o700); err != nil {
			return err
		}
	}
	return s.checkHooks()
}

// checkHooks verifies that the hooks are executable. Git skips a hook that it cannot run, and would accept the push unrecorded.
func (s *Store) checkHooks() error {
	for _, name := range hookNames() {
		if err := unix.Access(filepath.Join(s.hooksDir(), name), unix.X_OK); err != nil {
			return fmt.Errorf("cannot run the %s hook in %s (is the file system mounted noexec?): %w", name, s.hooksDir(), err)
		}
	}
	return nil
}

// EmptyRepo returns a shared repository that always stays empty. It serves the advertisement for a repository that a
// push is about to create.
func (s *Store) EmptyRepo(ctx context.Context) (*Repo, error) {
	blank := &Repo{store: s, dir: filepath.Join(s.dir, "blank.git")}
	if _, err := os.Stat(blank.dir); err == nil {
		return blank, nil
	}
	if err := blank.Init(ctx, "main"); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return blank, nil
}

// AdvertisePush sends the ref advertisement that precedes a push over HTTP.
func (r *Repo) AdvertisePush(ctx context.Context, exchange Exchange) error {
	exchange.Mode = Advertise
	return r.receivePack().serve(ctx, exchange, relayAdvertisement)
}

// ReceivePack serves a push. The error may be ErrSHA256.
func (w *Write) ReceivePack(ctx context.Context, exchange Exchange, receiving ReceiveOptions) error {
	defer receiving.Findings.end(false)
	if err := w.repo.store.checkHooks(); err != nil {
		return err
	}
	exchange.In = io.LimitReader(exchange.In, int64(receiving.MaxPackBytes)+maxNegotiation)
	cmd := w.repo.receivePack().waitForRefLocks().
		set("core.hooksPath", w.repo.store.hooksDir()).
		set("receive.maxInputSize", strconv.Itoa(receiving.MaxPackBytes)).
		set("receive.denyDeleteCurrent", "ignore"). // the hook protects the default branch itself
		set("receive.procReceiveRefs", ProposalPrefix).
		set("receive.autogc", "false")
	if err := cmd.checkObjects("receive"); err != nil {
		return err
	}
	cmd.findings = receiving.Findings // without a side band, git prints its findings to standard error
	relay := func(client io.Writer, git io.Reader) error { return receiving.relay(w.repo.store, client, git) }
	err := cmd.serve(ctx, exchange, relay, receiving.Socket, w.marker.file)
	w.failed = w.failed || err != nil
	if exit, ok := errors.AsType[*ExitError](err); ok && strings.Contains(exit.Stderr, "unsupported object format 'sha256") {
		return ErrSHA256
	}
	return err
}

func (r *Repo) receivePack() *command {
	return r.command("receive-pack").skipBrokenRefs().set("receive.advertisePushOptions", "true").
		hideInvisibleRefs("receive.hideRefs").set("receive.hideRefs", PullPrefix)
}
