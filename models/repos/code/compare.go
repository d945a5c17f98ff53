package code

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
)

// Comparison sets one revision against another.
type Comparison struct {
	Base, Head Revision
	git.Distance
	// From is where the diff to Head starts: at the last commit that the two share, or at Base if they were compared directly.
	From git.ID
}

// Commits returns the range that Head has and Base has not.
func (c Comparison) Commits() git.Range {
	return git.Range{Head: c.Head.Commit.ID, Base: c.Base.Commit.ID}
}

// Compare reads "base...head" as what head would bring to base, and "base..head" as the difference between the two.
// A side that is left out is the default branch.
func (s *Service) Compare(ctx context.Context, repo access.Repo, spec string) (comparison Comparison, err error) {
	base, head, ok := strings.Cut(spec, "...")
	direct := false
	if !ok {
		if base, head, direct = strings.Cut(spec, ".."); !direct {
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
	measured, err := remember(ctx, s, key{scopeOf(repo), "comparison", span.Head, string(span.Base)}, costly(s, repo, func(ctx context.Context) (c Comparison, _ int, err error) {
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

// FirstParent returns what a commit's own diff starts at. That is "" for a commit without parents.
func FirstParent(commit *git.Commit) git.ID {
	if len(commit.Parents) == 0 {
		return ""
	}
	return commit.Parents[0]
}
