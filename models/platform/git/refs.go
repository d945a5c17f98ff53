package git

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"forge/models"
	"forge/models/platform/collect"
)

const (
	BranchPrefix = "refs/heads/"
	TagPrefix    = "refs/tags/"
)

// ID is an object id. The type is declared in package models because row types use it too.
type ID = models.ObjectID

// NoID stands for the value of a ref that does not exist.
const NoID ID = "0000000000000000000000000000000000000000"

// ParseID parses a full object id, in any letter case.
func ParseID(s string) (ID, bool) {
	if len(s) != len(NoID) || strings.Trim(s, "0123456789abcdefABCDEF") != "" {
		return "", false
	}
	return ID(strings.ToLower(s)), true
}

// Revisions converts ids to strings, for the functions that take revisions.
func Revisions(ids []ID) []string { return collect.Map(ids, func(id ID) string { return string(id) }) }

// Ref is a full name, such as refs/heads/main, with the object that it points at.
type Ref struct {
	Name string
	ID   ID
}

func refIDs(refs []Ref) []ID { return collect.Map(refs, func(ref Ref) ID { return ref.ID }) }

// formatPackedRefs returns the content of a packed-refs file with these refs.
func formatPackedRefs(refs []Ref) string {
	return strings.Join(collect.Map(refs, func(ref Ref) string { return string(ref.ID) + " " + ref.Name + "\n" }), "")
}

// ValidRef applies the rules of git check-ref-format to a full name under refs/.
func ValidRef(name string) bool {
	if !strings.HasPrefix(name, "refs/") || strings.HasSuffix(name, ".") ||
		strings.Contains(name, "..") || strings.Contains(name, "@{") || strings.ContainsAny(name, `~^:?*[\`) ||
		strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == 0x7f }) {
		return false
	}
	for part := range strings.SplitSeq(name, "/") {
		if part == "" || part[0] == '.' || strings.HasSuffix(part, ".lock") {
			return false
		}
	}
	return true
}

func (r *Repo) HasBranch(ctx context.Context, name string) (bool, error) {
	id, err := r.Ref(ctx, BranchPrefix+name)
	return err == nil && id != NoID, err
}

// Ref returns the value of the ref with this full name, or NoID.
//
// Ref and Refs read the files directly, without starting git. Like git, they read loose refs before packed ones. That is safe during
// concurrent writes: packing writes the packed copy before deleting the loose one, and deleting removes the packed copy first.
func (r *Repo) Ref(ctx context.Context, name string) (ID, error) {
	id, err := r.looseRef(name)
	if err != nil || id != NoID {
		return id, err
	}
	err = r.packedRefs(ctx, name, func(ref Ref) {
		if ref.Name == name {
			id = ref.ID
		}
	})
	return id, err
}

// Refs lists the refs under a prefix such as BranchPrefix or "refs/", sorted by name.
func (r *Repo) Refs(ctx context.Context, prefix string) ([]Ref, error) {
	if !strings.HasSuffix(prefix, "/") || !ValidRef(prefix+"x") {
		return nil, nil
	}
	var refs []Ref
	err := r.eachLoose(ctx, prefix, func(name string) error {
		id, err := r.looseRef(name)
		if id != NoID {
			refs = append(refs, Ref{name, id})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := r.packedRefs(ctx, prefix, func(ref Ref) { refs = append(refs, ref) }); err != nil {
		return nil, err
	}
	slices.SortStableFunc(refs, func(a, b Ref) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(refs, func(a, b Ref) bool { return a.Name == b.Name }), nil
}

// RefsVersion returns a digest that changes whenever a ref under prefix does. It reads loose refs but only stats packed-refs: git
// always replaces packed-refs as a whole, so that file's inode, size and time identify its content.
func (r *Repo) RefsVersion(ctx context.Context, prefix string) (string, error) {
	digest := sha256.New()
	err := r.eachLoose(ctx, prefix, func(name string) error {
		id, err := r.looseRef(name)
		_, _ = fmt.Fprintln(digest, id, name)
		return err
	})
	if err != nil {
		return "", err
	}
	packed, err := os.Stat(filepath.Join(r.dir, "packed-refs"))
	if err == nil {
		_, _ = fmt.Fprintln(digest, packed.Sys().(*syscall.Stat_t).Ino, packed.Size(), packed.ModTime().UnixNano())
	}
	return string(digest.Sum(nil)), ignoreNotExist(err)
}

// BrokenRefs lists the loose refs whose file contains no valid id. Refs skips them, but git refuses to serve a clone while one exists.
func (r *Repo) BrokenRefs(ctx context.Context) (names []string, err error) {
	err = r.eachLoose(ctx, "refs/", func(name string) error {
		content, err := os.ReadFile(filepath.Join(r.dir, name))
		_, valid := ParseID(strings.TrimSpace(string(content)))
		if !valid && err == nil && ValidRef(name) && !strings.HasPrefix(string(content), "ref: ") {
			names = append(names, name)
		}
		return ignoreNotExist(err)
	})
	return names, err
}

func (r *Repo) eachLoose(ctx context.Context, prefix string, each func(name string) error) error {
	return filepath.WalkDir(filepath.Join(r.dir, prefix), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return ignoreNotExist(err)
		}
		name := path[len(r.dir)+1:]
		if entry.IsDir() || !strings.HasPrefix(name, prefix) {
			return ctx.Err()
		}
		return each(name)
	})
}

func (r *Repo) looseRef(name string) (ID, error) {
	if !ValidRef(name) {
		return NoID, nil
	}
	content, err := os.ReadFile(filepath.Join(r.dir, name))
	if id, ok := ParseID(strings.TrimSpace(string(content))); ok {
		return id, nil
	}
	return NoID, ignoreNotExist(err)
}

func (r *Repo) packedRefs(ctx context.Context, prefix string, each func(Ref)) error {
	file, err := os.Open(filepath.Join(r.dir, "packed-refs"))
	if errors.Is(err, fs.ErrNotExist) {
		// A missing repository must be an error, rather than look like an empty one.
		_, err = os.Stat(r.dir)
		return err
	}
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	lines := bufio.NewScanner(file)
	wanted := []byte(prefix)
	for sorted := false; lines.Scan(); {
		hex, name, _ := bytes.Cut(lines.Bytes(), []byte(" "))
		if string(hex) == "#" {
			sorted = bytes.Contains(name, []byte(" sorted"))
		} else if bytes.HasPrefix(name, wanted) {
			if id, ok := ParseID(string(hex)); ok {
				each(Ref{string(name), id})
			}
		} else if sorted && bytes.Compare(name, wanted) > 0 {
			break // the file is sorted, so no later line can match
		}
	}
	return errors.Join(lines.Err(), ctx.Err())
}

// ignoreNotExist returns nil if err only means that there is no file of that name, and err otherwise.
func ignoreNotExist(err error) error {
	for _, absent := range []error{fs.ErrNotExist, syscall.EISDIR, syscall.ENOTDIR, syscall.ENAMETOOLONG} {
		if errors.Is(err, absent) {
			return nil
		}
	}
	return err
}
