// Package hooks runs a client's push through git's hooks. The hook script passes each call to this process over a socket.
// This package answers by calling the steps of package refs, and writes the messages that the pusher sees.
package hooks

import (
	"context"
	_ "embed"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"forge/models/core"
	"forge/models/platform/git"
	"forge/models/pulls"
	"forge/models/refs"
)

//go:embed hook.sh
var script string

// Install writes the hook script to where git runs it.
func Install(store *git.Store) error { return store.InstallHooks(script) }

// receiver answers the hooks of one run of git receive-pack.
type receiver struct {
	core     *core.Services
	push     *refs.Push
	folder   *git.Repo
	overHTTP bool
	findings *git.Findings
	flush    func() error // calls flushAccepted once, however often it is called

	// These are set in pre-receive.
	proposal pulls.Proposal               // zero unless the push is to refs/for
	accepted atomic.Pointer[[]git.Update] // nil unless the push was accepted
}

// Receive runs git receive-pack for a push that has begun, and answers its hooks until it exits.
func Receive(ctx context.Context, services *core.Services, push *refs.Push, exchange git.Exchange) error {
	ours, theirs, err := socketPair()
	if err != nil {
		return err
	}
	r := &receiver{
		core: services, push: push, folder: services.Git.Repo(push.Repo.ID),
		overHTTP: exchange.Mode != git.FullSession, findings: git.NewFindings(),
	}
	r.flush = sync.OnceValue(func() error { return r.flushAccepted(ctx) })
	var answering sync.WaitGroup
	answering.Go(func() { r.answerHooks(ctx, ours) })
	err = push.Write.ReceivePack(ctx, exchange, git.ReceiveOptions{
		Socket: theirs, MaxPackBytes: push.MaxPackBytes(), Findings: r.findings, Explain: r.explainFault, BeforeReport: r.flush,
	})
	_, _ = theirs.Close(), ours.Close()
	answering.Wait()
	return err
}

// flushAccepted syncs the accepted refs to disk, so that they survive a power cut.
func (r *receiver) flushAccepted(ctx context.Context) error {
	updates := r.accepted.Load()
	if updates == nil {
		return nil
	}
	err := r.folder.FlushRefs(*updates)
	if err != nil {
		r.core.Log.ErrorContext(ctx, "a push could not be flushed to disk", "folder", r.folder.Dir(), "error", err)
	}
	return err
}

func (r *receiver) logError(ctx context.Context, message string, err error) {
	r.core.Log.ErrorContext(ctx, message, "repo", r.push.Repo.FullName(), "error", err)
}

func socketPair() (ours, theirs *os.File, err error) {
	// Block forks until close-on-exec is set, so that no unrelated process inherits the sockets.
	// Not every system can set that flag when it creates them.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(pair[0])
	syscall.CloseOnExec(pair[1])
	// Close interrupts a Read only on a non-blocking file.
	if err := syscall.SetNonblock(pair[0], true); err != nil {
		return nil, nil, errors.Join(err, syscall.Close(pair[0]), syscall.Close(pair[1]))
	}
	return os.NewFile(uintptr(pair[0]), "hooks"), os.NewFile(uintptr(pair[1]), "hooks"), nil
}
