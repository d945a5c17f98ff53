package git

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"
)

// ErrReachableAgain reports that an object about to be removed has become reachable again. Nothing was removed.
var ErrReachableAgain = errors.New("a push has brought back an object that was about to be removed")

// ErrWritesInProgress reports that Remove timed out waiting for a moment without pushes. Nothing was removed.
var ErrWritesInProgress = errors.New("pushes are under way")

// Remove deletes the objects from disk. The caller must hold Store.BeginRemoval.
//
// It first copies the surviving objects out of the affected packs, which is slow but blocks no push. Then it waits until no write
// is running, blocks new writes, rechecks the refs and calls lastStep. Only if all that succeeds does it delete the files.
func (u *Unreachable) Remove(ctx context.Context, lastStep func() error) (err error) {
	r := u.repo
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	defer func() {
		w.failed = err != nil
		err = errors.Join(err, w.End())
	}()
	replaced, err := r.packSurvivors(ctx, u.packs, u.objects, w.marker.file)
	if err != nil {
		return err
	}
	resume, err := w.pauseOthers(ctx)
	if err != nil {
		return err
	}
	defer resume()
	if err := u.checkStillUnreachable(ctx); err != nil {
		return err
	}
	if err := lastStep(); err != nil || u.Empty() {
		return err
	}
	err = r.deleteObjects(replaced, u.objects)
	return errors.Join(err, r.markRemoval())
}

// checkStillUnreachable fails if a ref now reaches an object of the set. It walks only what the refs have gained since they were read.
func (u *Unreachable) checkStillUnreachable(ctx context.Context) error {
	return u.repo.walkObjects("--all").eachLine(ctx, strings.NewReader(excludeLines(u.tips)), func(id string) error {
		if u.Has(ID(id)) {
			return ErrReachableAgain
		}
		return nil
	})
}

// pauseOthers waits until w is the repository's only write and no pull request is being changed, and blocks new writes and
// pull request changes until resume is called. It holds no lock between attempts, so waiting for a slow push delays no other push.
func (w *Write) pauseOthers(ctx context.Context) (resume func(), err error) {
	const retryAfter, timeout = 50 * time.Millisecond, 10 * time.Second
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, ErrWritesInProgress)
	defer cancel()
	for {
		if resume, err := w.tryPauseOthers(ctx); resume != nil || err != nil {
			return resume, err
		}
		select {
		case <-time.After(retryAfter):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// tryPauseOthers makes one attempt. It returns a nil resume if another write is running.
func (w *Write) tryPauseOthers(ctx context.Context) (resume func(), err error) {
	r := w.repo
	// Updating a pull request takes two writes, both under this lock: one copies the fork's commits, and the next gives them a ref.
	releasePulls, err := r.Lock(ctx, "pulls")
	if err != nil {
		return nil, err
	}
	pause, err := awaitLock(ctx, r.lockPath("pause"))
	if err != nil {
		releasePulls()
		return nil, err
	}
	resume = func() {
		_ = os.Remove(r.lockPath("pause"))
		pause.release()
		releasePulls()
	}
	alive, _, err := r.store.writeMarkers(r.markerPrefix())
	if err != nil || len(alive) > 1 {
		resume()
		return nil, err
	}
	return resume, nil
}

// awaitResume blocks while objects are being deleted. A write calls it after creating its marker, and pauseOthers
// reads the markers after taking its lock, so at least one of the two always sees the other.
func (r *Repo) awaitResume() error {
	pause, err := os.Open(r.lockPath("pause"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	for err = syscall.EINTR; errors.Is(err, syscall.EINTR); {
		err = syscall.Flock(int(pause.Fd()), syscall.LOCK_SH)
	}
	lock{pause}.release()
	return err
}
