package git

import (
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"slices"
	"sort"
	"strings"

	"golang.org/x/sys/unix"
)

const idLine = len(NoID) + len("\n")

// objectSet is a subset of a repository's objects. The sorted list of all object ids is in an unlinked,
// memory-mapped file, so the heap holds only one byte per object.
type objectSet struct {
	ids     []byte
	members []bool
}

// allObjects returns the set of every object on disk. The caller closes it.
func (r *Repo) allObjects(ctx context.Context) (objectSet, error) {
	file, err := r.store.scratchFile()
	if err != nil {
		return objectSet{}, err
	}
	defer func() { _ = file.Close() }()
	if err := r.listObjects().copyTo(ctx, file); err != nil {
		return objectSet{}, err
	}
	size, err := file.Seek(0, io.SeekCurrent)
	if err != nil || size == 0 {
		return objectSet{}, err
	}
	ids, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	return objectSet{ids, slices.Repeat([]bool{true}, len(ids)/idLine)}, err
}

// listObjects prints the id of every object on disk, once. Without options the list is sorted.
func (r *Repo) listObjects(options ...literal) *command {
	return r.command("cat-file", "--batch-all-objects", "--batch-check=%(objectname)", "--buffer").flag(options...)
}

// scratchFile returns an unlinked temporary file on the store's disk. Its space is freed when it is closed.
func (s *Store) scratchFile() (*os.File, error) {
	file, err := os.CreateTemp(s.tempDir(), "list-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (s objectSet) close() {
	if s.ids != nil {
		_ = unix.Munmap(s.ids)
	}
}

// clone returns a copy of the set, and cleared returns an empty set. Both share the id list of s, so are valid until s is closed.
func (s objectSet) clone() objectSet   { return objectSet{s.ids, slices.Clone(s.members)} }
func (s objectSet) cleared() objectSet { return objectSet{s.ids, make([]bool, len(s.members))} }

func (s objectSet) at(index int) []byte { return s.ids[index*idLine:][:len(NoID)] }

func (s objectSet) find(id ID) (index int, listed bool) {
	index = sort.Search(len(s.members), func(i int) bool { return string(s.at(i)) >= string(id) })
	return index, index < len(s.members) && string(s.at(index)) == string(id)
}

func (s objectSet) has(id ID) bool {
	index, listed := s.find(id)
	return listed && s.members[index]
}

// put adds or removes an object. It returns false if the object was not on disk when the id list was made.
func (s objectSet) put(id ID, member bool) (listed bool) {
	index, listed := s.find(id)
	if listed {
		s.members[index] = member
	}
	return listed
}

func (s objectSet) empty() bool { return !slices.Contains(s.members, true) }

func (s objectSet) all() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for index, member := range s.members {
			if member && !yield(ID(s.at(index))) {
				return
			}
		}
	}
}

// subtract runs the walk command from tips, and removes the objects it prints. It returns how many of them were not in the id list.
func (s objectSet) subtract(ctx context.Context, walk *command, tips []ID) (unlisted int, err error) {
	err = walk.eachLine(ctx, strings.NewReader(lines(tips)), func(id string) error {
		// Git knows the empty tree without having it on disk.
		if listed := s.put(ID(id), false); !listed && ID(id) != emptyTree {
			unlisted++
		}
		return nil
	})
	return unlisted, err
}

// walkObjects returns a command that prints the id of every object reachable from the revisions on its standard input.
func (r *Repo) walkObjects(options ...literal) *command {
	// --stdin goes last, because options such as --ignore-missing apply only to revisions read after them.
	return r.command("rev-list", "--objects", "--no-object-names").flag(options...).flag("--stdin")
}
