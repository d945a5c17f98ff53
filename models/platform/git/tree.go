package git

import (
	"bufio"
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// FileMode is the type of a tree entry. It is zero for the missing side of a change.
type FileMode uint32

const (
	Folder     FileMode = 0o040000
	Regular    FileMode = 0o100644
	Executable FileMode = 0o100755
	Symlink    FileMode = 0o120000
	Submodule  FileMode = 0o160000
)

// IsFile reports whether the entry is a regular or executable file, rather than a folder, symlink or submodule.
func (m FileMode) IsFile() bool { return m == Regular || m == Executable }

func (m FileMode) String() string { return fmt.Sprintf("%06o", uint32(m)) }

// parseMode parses an octal mode, and normalizes the ones that early versions of git wrote, such as 100664.
func parseMode(octal string) FileMode {
	bits, _ := strconv.ParseUint(octal, 8, 32)
	if kind := FileMode(bits) & 0o170000; kind != 0o100000 {
		return kind
	}
	if bits&0o100 != 0 {
		return Executable
	}
	return Regular
}

// Entry is one entry of a tree. Name is raw bytes, and need not be UTF-8.
type Entry struct {
	Name string
	Mode FileMode
	ID   ID
}

// maxTreeBytes bounds the memory for one folder. It is about 400,000 entries.
const maxTreeBytes = 20 << 20

// Tree lists one folder, in git's order. id may name a tree or a commit.
func (r *Repo) Tree(ctx context.Context, id ID) (entries []Entry, err error) {
	err = r.Read(ctx, string(id)+"^{tree}", func(tree Object, body io.Reader) error {
		if tree.Size > maxTreeBytes {
			return fmt.Errorf("tree %s is larger than the limit of %d MiB", tree.ID, maxTreeBytes>>20)
		}
		in := bufio.NewReader(body)
		for {
			head, err := readField(in, 0)
			if errors.Is(err, io.EOF) && head == "" {
				return nil
			}
			var hash [len(NoID) / 2]byte
			if _, err := io.ReadFull(in, hash[:]); err != nil {
				return fmt.Errorf("tree %s is cut short", id)
			}
			mode, name, _ := strings.Cut(head, " ")
			entries = append(entries, Entry{Name: name, Mode: parseMode(mode), ID: ID(hex.EncodeToString(hash[:]))})
		}
	})
	return entries, err
}

// File is a file, symlink or submodule at any depth of a tree.
type File struct {
	Path string
	Mode FileMode
	ID   ID
	Size int64 // 0 for a submodule
}

// Files lists a tree or commit recursively, with one process. The callback may use the repository, and may return ErrStop.
func (r *Repo) Files(ctx context.Context, id ID, each func(File) error) error {
	return r.command("ls-tree", "-r", "-l", "-z").operand(string(id)).eachField(ctx, 0, func(record string) error {
		facts, path, _ := strings.Cut(record, "\t")
		words := strings.Fields(facts)
		if len(words) != 4 {
			return fmt.Errorf("git ls-tree printed %q", record)
		}
		size, _ := strconv.ParseInt(words[3], 10, 64)
		return each(File{Path: path, Mode: parseMode(words[0]), ID: ID(words[2]), Size: size})
	})
}

// WriteFiles adds files (contents by path) to the base commit's tree, and writes the result as a new tree. base may be NoID.
func (r *Repo) WriteFiles(ctx context.Context, base ID, files map[string]string) (tree ID, err error) {
	scratch, err := os.MkdirTemp("", "forge-index-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	indexed := func(name literal, options ...literal) *command {
		return r.command(name, options...).setenv("GIT_INDEX_FILE", filepath.Join(scratch, "index"))
	}
	if base != NoID {
		if _, err := indexed("read-tree").operand(string(base)).output(ctx, nil); err != nil {
			return "", err
		}
	}
	var entries bytes.Buffer
	for path, content := range files {
		blob, err := r.command("hash-object", "-w", "--stdin").output(ctx, strings.NewReader(content))
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&entries, "100644 %s\t%s\x00", bytes.TrimSpace(blob), path)
	}
	if _, err := indexed("update-index", "-z", "--index-info").output(ctx, &entries); err != nil {
		return "", err
	}
	output, err := indexed("write-tree").output(ctx, nil)
	return ID(bytes.TrimSpace(output)), err
}
