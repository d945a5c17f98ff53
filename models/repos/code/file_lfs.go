package code

import (
	"context"
	"io"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/repos/lfs"
)

// lfsFile reads the LFS object that a pointer refers to. The access check is repeated on every call, and never cached.
func (s *Service) lfsFile(ctx context.Context, repo access.Repo, pointer git.ID, object lfs.Object) (*File, error) {
	if held, err := s.lfs.Readable(ctx, repo, object); err != nil || !held[object] {
		return &File{Size: object.Size, Binary: true, LFS: true, Missing: true, object: object}, err
	}
	return getOrLoad(ctx, s, key{scopeOf(repo), "lfs file", pointer, ""}, func(ctx context.Context) (*File, int, error) {
		content, err := s.lfs.Open(ctx, repo, object)
		if err != nil {
			return nil, 0, err
		}
		defer content.Close()
		start, err := io.ReadAll(io.LimitReader(content, int64(s.p.Limits.HighlightBytes)))
		file := newFile(git.ID(object.OID), start, object.Size)
		file.LFS, file.object = true, object
		return file, len(file.Text), err
	})
}

func (s *Service) copyLFS(ctx context.Context, repo access.Repo, object lfs.Object, w io.Writer) error {
	send := func(ctx context.Context) error {
		content, err := s.lfs.Open(ctx, repo, object)
		if err != nil {
			return err
		}
		defer content.Close()
		// Copy in chunks, because reading a local file does not check ctx.
		for err == nil {
			if err = ctx.Err(); err == nil {
				_, err = io.CopyN(w, content, smallFileBytes)
			}
		}
		if err == io.EOF { //nolint:errorlint // CopyN returns it as it is
			return nil
		}
		return err
	}
	if object.Size <= smallFileBytes {
		return send(ctx)
	}
	return s.p.Admission.Download(ctx, repo.Actor, send)
}
