package git

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

var errPackTooLarge = errors.New("the pack is too large")

// scratchPack is a pushed pack, stored in a temporary repository so that it can be examined before git receives it.
type scratchPack struct {
	target *Repo    // the repository being pushed to
	repo   *Repo    // the temporary repository, which holds the pack plus the bases of its deltas
	sent   *os.File // the pack exactly as the client sent it
}

func (r *Repo) newScratchPack() (*scratchPack, error) {
	repo, err := r.store.newScratchRepo(r.store.tempDir(), "push-")
	if err != nil {
		return nil, err
	}
	p := &scratchPack{target: r, repo: repo}
	p.sent, err = r.store.scratchFile()
	if err := errors.Join(err, os.Mkdir(filepath.Join(repo.dir, "objects/pack"), 0o700)); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// close deletes the temporary files. p may be nil.
func (p *scratchPack) close() {
	if p != nil {
		_, _ = p.sent.Close(), os.RemoveAll(p.repo.dir)
	}
}

// received returns a reader for the pack exactly as the client sent it.
func (p *scratchPack) received() io.Reader { return io.NewSectionReader(p.sent, 0, 1<<62) }

// take reads and indexes a pack from the client. It does not wait for EOF, because the client keeps its stream open.
func (p *scratchPack) take(ctx context.Context, client io.Reader, maxBytes int) error {
	input, feed, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = input.Close() }()
	stored := make(chan error, 1)
	go func() {
		_, err := io.Copy(io.MultiWriter(p.sent, feed), client)
		stored <- err
		_ = feed.Close()
	}()
	index := p.repo.WithAlternates(p.target).command("index-pack", "--stdin", "--fix-thin", "--threads=1").
		option("--max-input-size", strconv.Itoa(maxBytes))
	if _, err = index.output(ctx, input); err == nil {
		return nil
	}
	select {
	case cause := <-stored:
		if errors.Is(cause, syscall.ENOSPC) {
			return cause
		}
	default:
	}
	if strings.Contains(err.Error(), "pack exceeds maximum allowed size") {
		return errPackTooLarge
	}
	return hideGitError(err)
}

// hideGitError replaces a git failure with ErrUnknownObjects, because git's message would reveal whether the
// repository has an object.
func hideGitError(err error) error {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() && !errors.Is(err, syscall.ENOSPC) {
		return ErrUnknownObjects
	}
	return err
}

// checkComplete checks the objects that the tips and the pack depend on. It returns ErrUnknownObjects if any of them
// is neither in the pack nor reachable from a visible ref.
func (p *scratchPack) checkComplete(ctx context.Context, tips []ID) error {
	const batchSize = 10_000
	borrowed, err := p.deltaBases(ctx)
	if err != nil {
		return err
	}
	checkBorrowed := func() error {
		reached, err := p.target.FilterReachable(ctx, borrowed, NoWalkLimit)
		if err == nil && slices.ContainsFunc(borrowed, func(id ID) bool { return !reached[id] }) {
			return ErrUnknownObjects
		}
		borrowed = borrowed[:0]
		return err
	}
	packed, err := p.repo.allObjects(ctx)
	if err != nil {
		return err
	}
	defer packed.close()
	starts := io.MultiReader(bytes.NewReader(packed.ids), strings.NewReader(lines(tips)))
	walk := p.target.WithAlternates(p.repo).walkObjects().flag("--not").visibleRefs().skipBrokenRefs()
	err = walk.eachLine(ctx, starts, func(id string) error {
		if !packed.has(ID(id)) {
			borrowed = append(borrowed, ID(id))
		}
		if len(borrowed) < batchSize {
			return nil
		}
		return checkBorrowed()
	})
	if err != nil {
		return hideGitError(err)
	}
	return checkBorrowed()
}

// deltaBases lists the delta bases that the client did not send, which index-pack --fix-thin appended to the pack.
func (p *scratchPack) deltaBases(ctx context.Context) (bases []ID, err error) {
	var header struct{ Signature, Version, Objects uint32 }
	if err := binary.Read(p.received(), binary.BigEndian, &header); err != nil {
		return nil, err
	}
	for _, pack := range p.repo.packs() {
		var offsets []int64
		err := p.repo.eachPacked(ctx, pack, func(_ ID, offset int64) error {
			offsets = append(offsets, offset)
			return nil
		})
		if err != nil || len(offsets) <= int(header.Objects) {
			return nil, err
		}
		slices.Sort(offsets)
		err = p.repo.eachPacked(ctx, pack, func(id ID, offset int64) error {
			if offset >= offsets[header.Objects] {
				bases = append(bases, id)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return bases, nil
}
