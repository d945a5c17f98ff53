package lfs

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
)

// Lacking counts the objects that some commits point at and the repository has not, of those that it finds within patience.
// It looks only if the newest commit has Git LFS in its top .gitattributes, so that other repositories start no process for it.
func (s *Service) Lacking(ctx context.Context, repo access.Repo, commits git.Range, patience time.Duration) (int, error) {
	folder := s.p.Git.Repo(repo.ID)
	if tracks, err := tracksFiles(ctx, folder, commits.Head); err != nil || !tracks {
		return 0, err
	}
	walk, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	found := map[Object]bool{}
	err := folder.SmallBlobs(walk, commits, maxPointerBytes, func(content string) {
		if object, ok := ParsePointer(content); ok {
			found[object] = true
		}
	})
	if err != nil && walk.Err() == nil {
		return 0, err
	}
	held, err := s.Held(ctx, repo, slices.Collect(maps.Keys(found))...)
	if err != nil {
		return 0, err
	}
	maps.DeleteFunc(found, func(object Object, _ bool) bool { return held[object] })
	return len(found), nil
}

func tracksFiles(ctx context.Context, folder *git.Repo, commit git.ID) (tracks bool, err error) {
	err = folder.Read(ctx, string(commit)+":.gitattributes", func(_ git.Object, body io.Reader) error {
		attributes, err := io.ReadAll(io.LimitReader(body, models.MiB))
		tracks = strings.Contains(string(attributes), "filter=lfs")
		return err
	})
	if errors.Is(err, git.ErrNoObject) {
		return false, nil
	}
	return tracks, err
}
