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

// ErrRepackHeld reports that another repack, or a reader that needs the files to stay, has the repository's turn named "repack".
var ErrRepackHeld = errors.New("the repository is being repacked or copied")

// Repack gathers loose objects and small packs, and writes bitmaps and the commit graph.
//
// It leaves deleting objects to Unreachable.Remove, so it needs to know nothing of pushes under way or of the commits
// that the database names. Large packs stay as they are, so the work is in proportion to what was
// pushed, and forks go on sharing them.
func (r *Repo) Repack(ctx context.Context) (err error) {
	turn, err := tryLock(r.turnPath("repack"), syscall.LOCK_EX, ErrRepackHeld)
	if err != nil {
		return err
	}
	defer turn.release()
	w, err := r.BeginWrite()
	if err != nil {
		return err
	}
	defer func() {
		w.failed = err != nil
		err = errors.Join(err, w.End())
		r.store.readers.evict(r.dir)
	}()
	// If the daemon dies, git holds both until it is done.
	held := []*os.File{w.mark.file, turn.file}
	if r.manyLooseRefs() {
		// At full speed, since pushes wait for the locks that it takes.
		if err := r.packRefs(ctx, held); err != nil {
			return err
		}
	}
	lift, err := r.anchorFolders()
	defer lift()
	if err != nil {
		return err
	}
	for _, step := range []*command{
		// Only this kind of repack knows the paths of loose objects, which it takes to find good deltas.
		r.repack().set("repack.writeBitmaps", "false"),
		r.repack("--geometric=2", "--write-midx", "--write-bitmap-index"),
		// git 2.39 can fail on a graph of its own that has corrected dates, in a history with wrong clocks.
		r.command("commit-graph", "write", "--reachable", "--changed-paths", "--no-progress").set("commitGraph.generationVersion", "1"),
	} {
		step.files = held
		if err := step.amongDeletions().runPolitely(ctx); err != nil {
			return err
		}
		if err := r.FlushObjects(); err != nil {
			return err
		}
	}
	return nil
}

// anchorFolders puts a file into every folder for loose objects. A repack removes those that are empty,
// and git refuses a push that loses a folder between making it and moving its objects in.
func (r *Repo) anchorFolders() (lift func(), err error) {
	var anchors []string
	for i := 0; i < 256 && err == nil; i++ {
		// git fsck passes over files with this prefix, should a crash leave them until the next repack.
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
	return r.command("repack", "-d", "-n", "-q").flag(options...).frugal()
}

// frugal bounds the processors and the memory that writing a pack takes.
func (c *command) frugal() *command {
	return c.set("pack.threads", "1").set("pack.windowMemory", "128m").set("pack.deltaCacheSize", "64m").set("core.bigFileThreshold", "32m")
}

// runPolitely runs the command at a low priority. Not the lowest, since a backup waits for it.
func (c *command) runPolitely(ctx context.Context) error {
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
