package git

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// BadObjectError reports that a fetch received a corrupt or unsafe object.
type BadObjectError struct {
	Finding // empty if git named no object

	Output string
}

func (e *BadObjectError) Error() string { return "git fetch refused an object: " + e.Output }

// Fetch downloads objects and everything reachable from them, with the same checks as a push, and creates no refs. It returns
// the bytes stored. The admit callback gets the malformed objects, and may reject the fetch. A failed fetch stores nothing.
func (w *Write) Fetch(ctx context.Context, remote Remote, ids []ID, admit func([]Finding) error) (size int, err error) {
	if len(ids) == 0 {
		return 0, nil
	}
	// Git does not quarantine a fetch, so do it here. The name matches git's quarantine folders, so crash recovery removes it.
	quarantine, err := os.MkdirTemp(filepath.Join(w.repo.dir, "objects"), "tmp_objdir-fetch-")
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(quarantine)) }()
	findings := NewFindings()
	if err := w.fetchInto(ctx, quarantine, remote, ids, findings); err != nil {
		w.failed = true
		return 0, fetchFailure(err, findings)
	}
	if err := admit(findings.malformed); err != nil {
		return 0, err
	}
	if size, err = w.repo.moveFromQuarantine(quarantine); err != nil {
		w.failed = true
		return 0, err
	}
	return size, w.repo.FlushObjects()
}

func (w *Write) fetchInto(ctx context.Context, quarantine string, remote Remote, ids []ID, findings *Findings) error {
	trace := filepath.Join(quarantine, "trace")
	cmd := w.repo.command("fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules", "--stdin").skipBrokenRefs().
		setenv("GIT_OBJECT_DIRECTORY", quarantinePath(quarantine)).setenv("GIT_ALTERNATE_OBJECT_DIRECTORIES", "objects").
		set("fetch.unpackLimit", "1").setenv("GIT_TRACE2_EVENT", trace)
	if err := errors.Join(cmd.checkObjects("fetch"), os.Mkdir(filepath.Join(quarantine, "pack"), 0o700)); err != nil {
		return err
	}
	cmd.files, cmd.findings = []*os.File{w.marker.file}, findings
	err := cmd.withRemote(remote, func() error {
		_, err := cmd.run(ctx, withFileLimit(cmd.build(ctx), remote.MaxBytes), strings.NewReader(lines(ids)))
		return err
	})
	if err != nil {
		return err
	}
	return requireChecked(quarantine, trace)
}

// fetchFailure recognizes, from git's messages, the failures that a retry would not fix, and returns a specific error for them.
func fetchFailure(err error, findings *Findings) error {
	corrupt := regexp.MustCompile(`fsck error|invalid (commit|tree|tag)|did not receive expected object|Not all child objects|too-short tree object`)
	switch message := err.Error(); {
	case strings.Contains(message, "File too large"):
		return ErrFetchTooLarge
	case findings.firstRefused().Object != "", corrupt.MatchString(message):
		return &BadObjectError{Finding: findings.firstRefused(), Output: message}
	}
	return err
}

// moveFromQuarantine moves the files of a quarantine into the repository, and returns their size.
func (r *Repo) moveFromQuarantine(quarantine string) (size int, err error) {
	// Move pack indexes last, because git considers a pack present as soon as its index is.
	names, err := fs.Glob(os.DirFS(quarantine), "*/*")
	if err != nil {
		return 0, err
	}
	isIndex := func(name string) bool { return filepath.Ext(name) == ".idx" }
	indexes := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isIndex(name) })
	for _, name := range append(slices.DeleteFunc(names, isIndex), indexes...) {
		if !isObjectFile("objects/" + name) {
			continue
		}
		from, to := filepath.Join(quarantine, name), filepath.Join(r.dir, "objects", name)
		info, err := os.Stat(from)
		if err != nil {
			return 0, err
		}
		if err := errors.Join(os.MkdirAll(filepath.Dir(to), 0o700), os.Rename(from, to)); err != nil {
			return 0, fmt.Errorf("store fetched objects: %w", err)
		}
		size += int(info.Size())
	}
	return size, nil
}

// ErrDumbRemote reports a remote that serves only the dumb HTTP protocol. Git does not run fsck on objects fetched that way.
var ErrDumbRemote = errors.New("the remote speaks only git's dumb HTTP protocol")

// requireChecked fails if a fetch stored objects without running fsck on them. Git has no setting to refuse the
// dumb protocol, so this looks for "index-pack --strict" in the fetch's trace.
func requireChecked(quarantine, traceFile string) error {
	stored, err := fs.Glob(os.DirFS(quarantine), "*/*")
	if err != nil || len(stored) == 0 {
		return err
	}
	trace, err := os.Open(traceFile)
	if err != nil {
		return err
	}
	defer func() { _ = trace.Close() }()
	isStrict := func(word string) bool { return strings.HasPrefix(word, "--strict") }
	for events := json.NewDecoder(trace); ; {
		var event struct{ Argv []string }
		switch err := events.Decode(&event); {
		case errors.Is(err, io.EOF):
			return ErrDumbRemote
		case errors.Is(err, io.ErrUnexpectedEOF):
			return ErrFetchTooLarge // the file size limit was too small even for the trace
		case err != nil:
			return err
		}
		if slices.Contains(event.Argv, "index-pack") && slices.ContainsFunc(event.Argv, isStrict) {
			return nil
		}
	}
}
