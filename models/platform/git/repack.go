package git

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ErrRepackLocked reports that the repository's repack lock is held, by another repack or by a task, such as a
// backup, during which no object file may be deleted.
var ErrRepackLocked = errors.New("the repository is being repacked or copied")

// Repack packs loose objects, combines small packs, and writes bitmaps and the commit graph.
//
// It never deletes an object (only Unreachable.Remove does), so it need not know about running pushes or the commits that the
// database refers to. Large packs are left alone, so the work is proportional to what was pushed, and forks keep sharing them.
func (r *Repo) Repack(ctx context.Context) (err error) {
	repackLock, err := tryLock(r.lockPath("repack"), syscall.LOCK_EX, ErrRepackLocked)
	if err != nil {
		return err
	}
	defer repackLock.release()
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	defer func() {
		w.failed = err != nil
		err = errors.Join(err, w.End())
		r.store.readers.evict(r.dir)
	}()
	// Git inherits both locks, so they stay held until it exits even if Forge dies.
	held := []*os.File{w.marker.file, repackLock.file}
	if r.manyLooseRefs() {
		// Run this at normal priority, because pushes wait for the ref locks that it takes.
		if err := r.packRefs(ctx, held); err != nil {
			return err
		}
	}
	lift, err := r.pinLooseFolders()
	defer lift()
	if err != nil {
		return err
	}
	for _, step := range []*command{
		// Run a plain repack first: unlike a geometric one, it knows the file paths of loose objects, which help it find good deltas.
		r.repack().set("repack.writeBitmaps", "false"),
		r.repack("--geometric=2", "--write-midx", "--write-bitmap-index"),
		// Avoid corrected commit dates: in a history with skewed clocks, git 2.39 can fail on the graph that it wrote itself.
		r.command("commit-graph", "write", "--reachable", "--changed-paths", "--no-progress").set("commitGraph.generationVersion", "1"),
	} {
		step.files = held
		if err := step.skipBrokenRefs().runLowPriority(ctx); err != nil {
			return err
		}
		if err := r.FlushObjects(); err != nil {
			return err
		}
	}
	return nil
}

// pinLooseFolders puts a placeholder file in every loose object folder until lift is called. A repack deletes empty folders,
// and a concurrent push fails if a folder disappears between the push creating it and moving objects into it.
func (r *Repo) pinLooseFolders() (lift func(), err error) {
	var anchors []string
	for i := 0; i < 256 && err == nil; i++ {
		// git fsck ignores files with this prefix, in case a crash leaves them behind until the next repack.
		anchor := filepath.Join(r.dir, "objects", fmt.Sprintf("%02x", i), "tmp_obj_anchor")
		if err = os.Mkdir(filepath.Dir(anchor), 0o700); err == nil || errors.Is(err, fs.ErrExist) {
			anchors, err = append(anchors, anchor), os.WriteFile(anchor, nil, 0o600)
		}
	}
	return func() {
		for _, anchor := range anchors {
			_ = os.Remove(anchor)
		}
	}, err
}

func (r *Repo) repack(options ...literal) *command {
	return r.command("repack", "-d", "-n", "-q").flag(options...).limitPackResources()
}

// limitPackResources limits the threads and memory that writing a pack uses.
func (c *command) limitPackResources() *command {
	return c.set("pack.threads", "1").set("pack.windowMemory", "128m").set("pack.deltaCacheSize", "64m").set("core.bigFileThreshold", "32m")
}

// runLowPriority runs the command at a low CPU priority. It avoids the lowest, because a backup may be waiting for the command.
func (c *command) runLowPriority(ctx context.Context) error {
	const niceness = 10
	var stderr firstBytes
	cmd := c.build(ctx)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		return err
	}
	_ = syscall.Setpriority(syscall.PRIO_PGRP, cmd.Process.Pid, niceness)
	if err := wait(ctx, cmd); err != nil {
		return fmt.Errorf("git %s: %w: %s", c.name, err, bytes.TrimSpace(stderr))
	}
	return nil
}
