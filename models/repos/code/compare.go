package code

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
)

// Comparison is the result of comparing two revisions.
type Comparison struct {
	Base, Head Revision
	git.Distance
	// From is the commit that the diff to Head starts at: the merge base, or Base for a two-dot comparison or unrelated histories.
	From git.ID
}

// Commits returns the range Base..Head.
func (c Comparison) Commits() git.Range {
	return git.Range{Head: c.Head.Commit.ID, Base: c.Base.Commit.ID}
}

// Compare resolves "base...head", which compares head with the merge base, or "base..head", which compares the two
// directly. An omitted side is the default branch.
func (s *Service) Compare(ctx context.Context, repo access.Repo, spec string) (comparison Comparison, err error) {
	base, head, ok := strings.Cut(spec, "...")
	direct := false
	if !ok {
		base, head, direct = strings.Cut(spec, "..")
		if !direct {
			base, head = "", spec
		}
	}
	if comparison.Base, err = s.Resolve(ctx, repo, strings.TrimSpace(base)); err != nil {
		return comparison, err
	}
	if comparison.Head, err = s.Resolve(ctx, repo, strings.TrimSpace(head)); err != nil {
		return comparison, err
	}
	span := comparison.Commits()
	k := key{scopeOf(repo), "comparison", span.Head, string(span.Base)}
	measured, err := getOrLoad(ctx, s, k, costly(s, repo, func(ctx context.Context) (c Comparison, _ int, err error) {
		if c.From, err = s.git(repo).MergeBase(ctx, span.Base, span.Head); err != nil {
			return c, 0, err
		}
		if c.Ahead, err = s.git(repo).Count(ctx, span); err != nil {
			return c, 0, err
		}
		c.Behind, err = s.git(repo).Count(ctx, git.Range{Head: span.Base, Base: span.Head})
		return c, entryBytes, err
	}))
	comparison.Distance, comparison.From = measured.Distance, measured.From
	if direct || comparison.From == "" {
		comparison.From = span.Base
	}
	return comparison, err
}

// FirstParent returns the commit's first parent, which its diff is taken against, or "" for a root commit.
func FirstParent(commit *git.Commit) git.ID {
	if len(commit.Parents) == 0 {
		return ""
	}
	return commit.Parents[0]
}
