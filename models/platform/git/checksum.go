package git

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"syscall"
)

// SharedFile identifies a file with several hard links, such as a pack shared by forks. The name and mtime guard against inode reuse.
type SharedFile struct {
	inode   uint64
	name    string
	written int64
}

// AsSharedFile returns the identity of a file, if it has more than one link.
func AsSharedFile(info fs.FileInfo) (SharedFile, bool) {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok || stat.Nlink < 2 {
		return SharedFile{}, false
	}
	return SharedFile{stat.Ino, info.Name(), info.ModTime().UnixNano()}, true
}

// looseID returns the object id for the path of a loose object, such as objects/ab/cdef….
func looseID(name string) (ID, bool) { return ParseID(path.Base(path.Dir(name)) + path.Base(name)) }

// matchesChecksum reads a file of the objects folder and verifies its checksum. It returns an error only if the file cannot be read.
func matchesChecksum(name string, file *os.File, size int64) (bool, error) {
	content := io.NewSectionReader(file, 0, size)
	if id, loose := looseID(name); loose {
		return matchesID(content, id)
	}
	// These formats all end with the hash of their content. The empty extension is for commit-graph and multi-pack-index.
	if slices.Contains([]string{".pack", ".idx", ".rev", ".bitmap", ".mtimes", ""}, path.Ext(name)) {
		return matchesTrailer(content, size)
	}
	return true, nil
}

func matchesID(content io.Reader, id ID) (bool, error) {
	hash, compressed := sha1.New(), bufio.NewReader(content)
	object, err := zlib.NewReader(compressed)
	if err == nil {
		_, err = io.Copy(hash, object)
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return false, err
	}
	_, end := compressed.ReadByte()
	return err == nil && errors.Is(end, io.EOF) && hex.EncodeToString(hash.Sum(nil)) == string(id), nil
}

func matchesTrailer(content io.Reader, size int64) (bool, error) {
	hash := sha1.New()
	if _, err := io.Copy(hash, io.LimitReader(content, size-sha1.Size)); err != nil {
		return false, err
	}
	trailer, err := io.ReadAll(content)
	return bytes.Equal(trailer, hash.Sum(nil)), err
}
