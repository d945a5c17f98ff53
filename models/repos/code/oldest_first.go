package code

import (
	"context"
	"fmt"
	"slices"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

// OldestFirst is History in reverse order. total must be the number of commits in the range.
func (s *Service) OldestFirst(ctx context.Context, repo access.Repo, span git.Range, total int, page paging.Page) ([]*git.Commit, error) {
	left := int64(total) - page.Offset()
	if left <= 0 {
		return nil, nil
	}
	length := min(left, int64(page.Length()))
	at := key{scopeOf(repo), "oldest first", span.Head, fmt.Sprint(span.Base, " ", left, length)}
	return remember(ctx, s, at, costly(s, repo, func(ctx context.Context) ([]*git.Commit, int, error) {
		ids, err := s.git(repo).History(ctx, git.Range{Head: span.Head, Base: span.Base}, left-length, length)
		if err != nil {
			return nil, 0, err
		}
		slices.Reverse(ids)
		commits, err := s.commits(ctx, repo, ids)
		return commits, commitBytes(commits...), err
	}))
}
