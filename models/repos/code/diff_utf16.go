package code

import (
	"context"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
)

// Limits on the number and size of the binary files that are opened to check whether they are UTF-16 text.
const (
	maxTranscodedFiles = 30
	maxTranscodedBytes = 512 * models.KiB
)

// transcode adds text diffs for the files that git reported as binary because they are UTF-16.
func (s *Service) transcode(ctx context.Context, repo access.Repo, reader *patchReader) error {
	opened := 0
	for index, file := range reader.diff.Files {
		if !file.Binary || ImageType(file.Path) != "" {
			continue
		}
		opened++
		if opened > maxTranscodedFiles || reader.diff.Truncated {
			return nil
		}
		patch, err := s.textPatch(ctx, repo, file.Change)
		if err != nil {
			return err
		}
		if patch == "" {
			continue
		}
		file.Binary, file.Transcoded, reader.inHunk = false, true, false
		for line := range strings.SplitSeq(patch, "\n") {
			if reader.line(index, line) != nil {
				break
			}
		}
	}
	return nil
}

// textPatch returns a unified diff of the decoded file, or "" if either side is not text or the two are equal as text.
func (s *Service) textPatch(ctx context.Context, repo access.Repo, change git.Change) (string, error) {
	var sides [2][]byte
	for i, side := range []git.Entry{{Mode: change.OldMode, ID: change.OldID}, {Mode: change.Mode, ID: change.ID}} {
		if !side.Mode.IsFile() {
			continue
		}
		if object, err := s.git(repo).Stat(ctx, string(side.ID)); err != nil || object.Size > maxTranscodedBytes {
			return "", err
		}
		raw, _, err := s.git(repo).Blob(ctx, side.ID, maxTranscodedBytes)
		content, _, isText := decode(raw)
		if err != nil || !isText {
			return "", err
		}
		sides[i] = []byte(content)
	}
	return string(diff.Diff("old", sides[0], "new", sides[1])), nil
}
