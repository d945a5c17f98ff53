package git

import (
	"bufio"
	"compress/zlib"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// quarantinePath returns a path relative to the repository, because git would split the absolute path if it contained a colon.
func quarantinePath(quarantine string) string { return "objects/" + filepath.Base(quarantine) }

// withQuarantine lets the command read the objects of a push that is not accepted yet. quarantine may be empty.
func (c *command) withQuarantine(quarantine string) *command {
	if quarantine != "" {
		c.setenv("GIT_ALTERNATE_OBJECT_DIRECTORIES", quarantinePath(quarantine))
	}
	return c
}

// MayAddBlob reports whether the incoming commits might add a blob under limit bytes whose content satisfies the predicate.
//
// It is a fast path that starts no process. It can return false only if git has unpacked the push into loose objects, and every
// tip and parent is in the quarantine or in base. The commits in base must be reachable from branches or tags.
func (in Incoming) MayAddBlob(base []ID, limit int, matches func(content string) bool) bool {
	if in.Quarantine == "" {
		return true
	}
	folder := os.DirFS(filepath.Join(in.Repo.dir, quarantinePath(in.Quarantine)))
	names, err := fs.Glob(folder, "*/*")
	if err != nil {
		return true
	}
	present, needed := slices.Clone(base), slices.Clone(in.Tips)
	var reader looseReader
	for _, name := range names {
		id, isLoose := looseID(name)
		if !isLoose {
			return true
		}
		object, start, err := reader.start(folder, name, limit)
		if err != nil || object.Type == "blob" && object.Size < int64(limit) && matches(start) {
			return true
		}
		present = append(present, id)
		if object.Type == "commit" || object.Type == "tag" {
			commits, whole := commitsNamedBy(start)
			if !whole {
				return true
			}
			needed = append(needed, commits...)
		}
	}
	return slices.ContainsFunc(needed, func(id ID) bool { return !slices.Contains(present, id) })
}

// commitsNamedBy reads a commit's parents or a tag's target from the object's first bytes, and reports whether it saw them all.
func commitsNamedBy(start string) (ids []ID, whole bool) {
	for line := range strings.Lines(start) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		id, isID := ParseID(value)
		switch {
		case key == "author" || key == "type":
			return ids, true
		case isID && (key == "parent" || key == "object"):
			ids = append(ids, id)
		}
	}
	return ids, false
}

// looseReader reads loose objects, reusing one decompressor.
type looseReader struct{ inflater io.ReadCloser }

// start returns the type and size of the object in a file, and up to limit bytes of its content.
func (l *looseReader) start(folder fs.FS, name string, limit int) (object Object, start string, err error) {
	file, err := folder.Open(name)
	if err != nil {
		return object, "", err
	}
	defer func() { _ = file.Close() }()
	if resetter, ok := l.inflater.(zlib.Resetter); ok {
		err = resetter.Reset(file, nil)
	} else {
		l.inflater, err = zlib.NewReader(file)
	}
	if err != nil {
		return object, "", err
	}
	content := bufio.NewReader(l.inflater)
	if _, err := fmt.Fscanf(content, "%s %d\x00", &object.Type, &object.Size); err != nil {
		return object, "", err
	}
	read, err := io.ReadAll(io.LimitReader(content, int64(limit)))
	return object, string(read), err
}
