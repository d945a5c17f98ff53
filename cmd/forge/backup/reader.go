package backup

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"

	"github.com/klauspost/compress/zstd"

	"forge/migrations"
	"forge/models"
)

const maxInMemoryBytes = models.MiB

// An entry is one member of the archive, after the manifest.
type entry struct {
	*tar.Header

	part, rest string // its name, split at the first slash
	content    io.Reader
}

// Verify reads the whole archive, and fails unless this program can restore it. Use FindLosses to check that it is complete.
func Verify(ctx context.Context, file string) (Contents, error) {
	return read(ctx, file, func(entry) error { return nil })
}

// read passes each entry to use(). The checksums come last, so the entries are verified only once read has returned without error.
func read(ctx context.Context, file string, use func(entry) error) (contents Contents, err error) {
	if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() {
		return contents, fmt.Errorf("%s is not a plain file. Name one that forge backup wrote", file)
	}
	source, err := os.Open(file)
	if err != nil {
		return contents, err
	}
	defer source.Close()
	stream, err := zstd.NewReader(source, zstd.WithDecoderMaxWindow(128*models.MiB))
	if err != nil {
		return contents, err
	}
	defer stream.Close()
	r := &reader{file: file, tar: tar.NewReader(stream), inRepo: regexp.MustCompile(`^repositories/\d{3}/\d+\.git/.`)}
	r.contents.linked = map[string]bool{}
	if err := r.readManifest(); err != nil {
		return contents, err
	}
	for ctx.Err() == nil {
		header, err := r.tar.Next()
		if err != nil {
			return contents, r.damaged(err)
		}
		if header.Name == sumsName {
			return r.contents, r.finish(stream)
		}
		if err := r.readEntry(header, use); err != nil {
			return contents, err
		}
	}
	return contents, context.Cause(ctx)
}

type reader struct {
	file     string
	tar      *tar.Reader
	inRepo   *regexp.Regexp
	sums     hash.Hash // hashes the SHA256SUMS lines that the entries so far should have
	contents Contents
}

func (r *reader) damaged(cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		cause = errors.New("it is cut short")
	}
	return fmt.Errorf("%s is damaged: %w. Use another copy, or an earlier backup", r.file, cause)
}

func (r *reader) readManifest() error {
	header, err := r.tar.Next()
	if errors.Is(err, io.EOF) || errors.Is(err, zstd.ErrMagicMismatch) || errors.Is(err, tar.ErrHeader) ||
		err == nil && header.Name != manifestName {
		return fmt.Errorf("%s is not a Forge backup. Name the file as forge backup wrote it, not unpacked", r.file)
	}
	if err != nil {
		return r.damaged(err)
	}
	encoded, err := io.ReadAll(io.LimitReader(r.tar, maxInMemoryBytes))
	if err != nil {
		return r.damaged(err)
	}
	// The format number is checked before the JSON error, because a later format may change the types of other fields.
	manifest := &r.contents.Manifest
	unreadable := json.Unmarshal(encoded, manifest)
	newest, err := migrations.Newest()
	switch {
	case err != nil:
		return err
	case manifest.Format > Format:
		return fmt.Errorf("%s has format %d, and this program reads up to %d. Restore it with Forge %s or later",
			r.file, manifest.Format, Format, manifest.Forge)
	case unreadable != nil || manifest.Format < 1 || manifest.Schema < 1:
		return r.damaged(errors.New("its manifest cannot be read"))
	case manifest.Schema > newest:
		return fmt.Errorf("%s has schema %d, and this program knows up to %d. Restore it with Forge %s or later",
			r.file, manifest.Schema, newest, manifest.Forge)
	}
	sum := sha256.Sum256(encoded)
	r.sums = sha256.New()
	_, err = io.WriteString(r.sums, sumLine(manifestName, sum[:]))
	return err
}

func (r *reader) readEntry(header *tar.Header, use func(entry) error) error {
	sum := sha256.New()
	e := entry{Header: header, content: io.TeeReader(r.tar, sum)}
	e.part, e.rest, _ = strings.Cut(header.Name, "/")
	if !r.isValidEntry(e) {
		return r.damaged(fmt.Errorf("it holds %.200q, which has no place in a backup", header.Name))
	}
	switch {
	case e.part == secretName:
		secret, err := io.ReadAll(io.LimitReader(e.content, maxInMemoryBytes))
		if err != nil {
			return r.damaged(err)
		}
		r.contents.Secret, e.content = strings.TrimSpace(string(secret)), bytes.NewReader(secret)
	case e.part == missingName:
		list, err := io.ReadAll(io.LimitReader(e.content, maxInMemoryBytes))
		if err != nil {
			return r.damaged(err)
		}
		r.contents.Missing = strings.Split(strings.TrimSpace(string(list)), "\n")
	case e.Typeflag == tar.TypeLink:
		r.contents.linked[e.Linkname] = true
	case e.part == hostKeysPart:
		r.contents.HostKeys++
	case e.part == blobsPart:
		r.contents.Blobs++
	case e.part == reposPart && path.Base(e.rest) == "HEAD":
		r.contents.Repos++
	}
	if err := use(e); err != nil {
		return fmt.Errorf("restore %s: %w", header.Name, err)
	}
	if _, err := io.Copy(io.Discard, e.content); err != nil {
		return r.damaged(err)
	}
	line := commentLine(header.Name, header.Linkname)
	if header.Typeflag == tar.TypeReg {
		line = sumLine(header.Name, sum.Sum(nil))
	}
	_, err := io.WriteString(r.sums, line)
	return err
}

// isValidEntry reports whether a backup could contain the entry. This stops a crafted archive from writing to other paths.
func (r *reader) isValidEntry(e entry) bool {
	switch inRepo := r.inRepo.MatchString(e.Name); {
	case !fs.ValidPath(e.Name):
		return false
	case e.Typeflag == tar.TypeLink:
		return inRepo && fs.ValidPath(e.Linkname) && r.inRepo.MatchString(e.Linkname)
	case e.Typeflag != tar.TypeReg:
		return inRepo && e.Typeflag == tar.TypeDir
	case e.part == databasePart:
		return r.contents.Tables[path.Dir(e.rest)] != nil
	case e.Name == secretName, e.Name == missingName:
		return true
	default:
		return inRepo || path.Dir(e.Name) == hostKeysPart || e.part == blobsPart && e.rest != ""
	}
}

// finish compares the checksums, and reads the stream to its end, where zstd verifies its own checksum.
func (r *reader) finish(stream io.Reader) error {
	stored := sha256.New()
	if _, err := io.Copy(stored, r.tar); err != nil {
		return r.damaged(err)
	}
	if !bytes.Equal(stored.Sum(nil), r.sums.Sum(nil)) {
		return r.damaged(errors.New("its files do not match their checksums"))
	}
	if _, err := io.Copy(io.Discard, stream); err != nil {
		return r.damaged(err)
	}
	return nil
}
