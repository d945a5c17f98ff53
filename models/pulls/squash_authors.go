package pulls

import (
	"context"
	"slices"
	"strings"

	"forge/models/platform/git"
)

// maxSquashAuthors is how many authors a squash credits.
const maxSquashAuthors = 100

// authors lists who wrote the pull request's commits, each address once, from the first commit on. If it has none, that is its head's author.
func (s *Service) authors(ctx context.Context, pull *Pull) (authors []git.Signature, err error) {
	folder := s.p.Git.Repo(pull.RepoID)
	ids, err := folder.History(ctx, pull.Range(), 0, int64(s.p.Limits.CommitsPerPush))
	if err != nil {
		return nil, err
	}
	if len(ids) == 0 {
		ids = []git.ID{pull.HeadID}
	}
	slices.Reverse(ids)
	err = folder.Commits(ctx, ids, func(commit *git.Commit) error {
		listed := slices.ContainsFunc(authors, func(author git.Signature) bool { return strings.EqualFold(author.Email, commit.Author.Email) })
		if !listed && len(authors) < maxSquashAuthors {
			authors = append(authors, commit.Author)
		}
		return nil
	})
	return authors, err
}
