package code

import (
	"context"
	"io"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/meter"
)

// smallFileBytes is the largest file that is sent from memory, without starting a git process or taking a download slot.
const smallFileBytes = models.MiB

// CopyFile sends a file's content to w, byte for byte.
func (s *Service) CopyFile(ctx context.Context, repo access.Repo, node Node, file *File, w io.Writer) error {
	if file.LFS {
		return s.copyLFS(ctx, repo, file.object, w)
	}
	if file.Size > smallFileBytes {
		return s.p.Admission.Download(ctx, repo.Actor, func(ctx context.Context) error { return s.git(repo).CopyBlob(ctx, node.ID, w) })
	}
	if err := meter.Charge(ctx, int(file.Size)); err != nil {
		return err
	}
	content, _, err := s.git(repo).Blob(ctx, node.ID, smallFileBytes)
	if err == nil {
		_, err = w.Write(content)
	}
	return err
}

// Archive describes a download of all files at a revision.
type Archive struct {
	Revision Revision
	Format   git.ArchiveFormat
	Folder   string // the top folder in the archive, and the download's name without its extension
}

// Archive resolves an archive name such as "v1.0.tar.gz" or "feature/a.zip".
func (s *Service) Archive(ctx context.Context, repo access.Repo, name string) (Archive, error) {
	for _, format := range []git.ArchiveFormat{git.TarGz, git.Zip} {
		if spec, ok := strings.CutSuffix(name, "."+string(format)); ok {
			revision, err := s.Resolve(ctx, repo, spec)
			return Archive{revision, format, repo.Name + "-" + strings.ReplaceAll(DisplayName(revision.Name), "/", "-")}, err
		}
	}
	return Archive{}, models.NotFound("An archive's name ends in .tar.gz or .zip.")
}

func (s *Service) CopyArchive(ctx context.Context, repo access.Repo, archive Archive, w io.Writer) error {
	return s.p.Admission.Download(ctx, repo.Actor, func(ctx context.Context) error {
		return s.git(repo).Archive(ctx, archive.Revision.Commit.ID, archive.Format, archive.Folder, w)
	})
}

// CopyDiff writes the whole diff from base to head to w, for git apply. An empty base means the empty tree.
func (s *Service) CopyDiff(ctx context.Context, repo access.Repo, base, head git.ID, w io.Writer) error {
	return s.p.Admission.Download(ctx, repo.Actor, func(ctx context.Context) error { return s.git(repo).CopyDiff(ctx, base, head, w) })
}

// CopyPatches writes the commits of base..head to w, for git am. With an empty base, it writes only head.
func (s *Service) CopyPatches(ctx context.Context, repo access.Repo, base, head git.ID, w io.Writer) error {
	return s.p.Admission.Download(ctx, repo.Actor, func(ctx context.Context) error { return s.git(repo).CopyPatches(ctx, base, head, w) })
}
