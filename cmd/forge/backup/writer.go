package backup

import (
	"archive/tar"
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"forge/models/platform/git"
)

// A writer writes the archive to a temporary file, and renames the file once it is complete.
type writer struct {
	name    string
	partial *os.File
	zstd    *zstd.Encoder
	tar     *tar.Writer
	time    time.Time

	sumsFile *os.File // SHA256SUMS is collected on disk, since it may have millions of lines
	sums     *bufio.Writer
	shared   map[git.SharedFile]string
	buffer   []byte
}

// newWriter replaces any temporary file that a killed backup left. The caller must close the writer.
func newWriter(name string) (w *writer, err error) {
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file. Name the file to write, such as forge.tar.zst", name)
	}
	w = &writer{name: name, time: time.Now(), shared: map[git.SharedFile]string{}, buffer: make([]byte, 256<<10)}
	_ = os.Remove(name + ".partial")
	if w.partial, err = os.OpenFile(name+".partial", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return nil, err
	}
	if w.sumsFile, err = os.CreateTemp(filepath.Dir(name), ".sums-"); err == nil {
		err = os.Remove(w.sumsFile.Name())
	}
	if err == nil {
		w.zstd, err = zstd.NewWriter(w.partial, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	}
	if err != nil {
		w.close()
		return nil, err
	}
	w.tar, w.sums = tar.NewWriter(w.zstd), bufio.NewWriter(w.sumsFile)
	return w, nil
}

func (w *writer) close() {
	_, _, _ = w.partial.Close(), w.sumsFile.Close(), os.Remove(w.partial.Name())
}

func (w *writer) finish() error {
	if err := w.sums.Flush(); err != nil {
		return err
	}
	info, err := w.sumsFile.Stat()
	if err != nil {
		return err
	}
	if err := w.file(sumsName, info.Size(), io.NewSectionReader(w.sumsFile, 0, info.Size())); err != nil {
		return err
	}
	if err := errors.Join(w.tar.Close(), w.zstd.Close(), w.partial.Sync(), w.partial.Close()); err != nil {
		return err
	}
	if err := os.Rename(w.partial.Name(), w.name); err != nil {
		return err
	}
	return git.Flush(filepath.Dir(w.name))
}

func (w *writer) file(name string, size int64, content io.Reader) error {
	_, err := w.hashedFile(name, size, content)
	return err
}

// hashedFile writes a file, and returns the SHA-256 of what it wrote.
func (w *writer) hashedFile(name string, size int64, content io.Reader) (sum []byte, err error) {
	if err := w.tar.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: name, Size: size, Mode: 0o600, ModTime: w.time}); err != nil {
		return nil, err
	}
	hash := sha256.New()
	if copied, err := io.CopyBuffer(io.MultiWriter(w.tar, hash), io.LimitReader(content, size), w.buffer); err != nil {
		return nil, fmt.Errorf("copy %s: %w", name, err)
	} else if copied != size {
		return nil, fmt.Errorf("%s ended after %d of %d bytes", name, copied, size)
	}
	sum = hash.Sum(nil)
	_, err = w.sums.WriteString(sumLine(name, sum))
	return sum, err
}

func (w *writer) text(name, content string) error {
	return w.file(name, int64(len(content)), strings.NewReader(content))
}

func (w *writer) withoutContent(kind byte, name, target string, mode int64) error {
	if err := w.tar.WriteHeader(&tar.Header{Typeflag: kind, Name: name, Linkname: target, Mode: mode, ModTime: w.time}); err != nil {
		return err
	}
	_, err := w.sums.WriteString(commentLine(name, target))
	return err
}

// repoCopier adapts the writer to git.Copier.
type repoCopier struct{ *writer }

func (c repoCopier) Folder(name string) error {
	return c.withoutContent(tar.TypeDir, path.Join(reposPart, name), "", 0o700)
}

func (c repoCopier) Text(name, content string) error {
	return c.text(path.Join(reposPart, name), content)
}

func (c repoCopier) Object(name string, file *os.File) error {
	name = path.Join(reposPart, name)
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if same, shared := git.AsSharedFile(info); shared {
		if first, seen := c.shared[same]; seen {
			return c.withoutContent(tar.TypeLink, name, first, 0o600)
		}
		c.shared[same] = name
	}
	return c.file(name, info.Size(), file)
}
