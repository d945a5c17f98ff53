package code

import (
	"context"
	"fmt"
	"iter"
	"strconv"
	"strings"
	"time"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/paging"
)

const (
	// MaxListedRefs limits the branch list and the tag list, each to this many of the newest refs.
	MaxListedRefs = 100_000
	// datedRefBytes estimates a ref's size in memory, apart from its name and its note.
	datedRefBytes = 130
)

type Ref struct {
	Name   string
	Spec   string // as in Revision
	ID     git.ID // for an annotated tag, the id of the tag object
	When   time.Time
	Note   string      // the subject of an annotated tag
	Commit *git.Commit // nil for a tag on a file or folder
}

type RefCounts struct{ Branches, Tags int }

// CountRefs returns the number of branches and tags. The result is cached until the next push.
func (s *Service) CountRefs(ctx context.Context, repo access.Repo) (RefCounts, error) {
	pushed := strconv.FormatInt(repo.PushedAt.UnixMicro(), 10)
	return getOrLoad(ctx, s, key{scopeOf(repo), "ref counts", "", pushed}, func(ctx context.Context) (RefCounts, int, error) {
		branches, err := s.git(repo).Refs(ctx, git.BranchPrefix)
		if err != nil {
			return RefCounts{}, 0, err
		}
		tags, err := s.git(repo).Refs(ctx, git.TagPrefix)
		return RefCounts{len(branches), len(tags)}, 0, err
	})
}

// Branches lists a page of the branches whose names contain filter: the default branch first, then the most recently changed.
func (s *Service) Branches(ctx context.Context, repo access.Repo, filter string, page paging.Page) (refs []Ref, total int, err error) {
	return s.refs(ctx, repo, git.BranchPrefix, filter, page)
}

func (s *Service) Tags(ctx context.Context, repo access.Repo, filter string, page paging.Page) (refs []Ref, total int, err error) {
	return s.refs(ctx, repo, git.TagPrefix, filter, page)
}

func (s *Service) refs(ctx context.Context, repo access.Repo, prefix, filter string, page paging.Page) ([]Ref, int, error) {
	dated, err := s.datedRefs(ctx, repo, prefix)
	if err != nil {
		return nil, 0, err
	}
	roots, err := s.branchRoots(ctx, repo)
	if err != nil {
		return nil, 0, err
	}
	var shown []Ref
	total, first := 0, page.Offset()
	for stored := range matching(dated, git.BranchPrefix+repo.DefaultBranch, prefix, filter) {
		if int64(total) >= first && len(shown) < page.Length() {
			ref := Ref{Name: stored.Name[len(prefix):], ID: stored.ID, When: stored.When, Note: stored.Note}
			ref.Spec = BranchSpec(ref.Name)
			if prefix == git.TagPrefix {
				ref.Spec = tagSpec(ref.Name, roots)
			}
			shown = append(shown, ref)
		}
		total++
	}
	commits, err := s.commits(ctx, repo, refIDs(shown))
	for i, commit := range commits {
		shown[i].Commit = commit
	}
	return shown, total, err
}

func refIDs(refs []Ref) []git.ID { return collect.Map(refs, func(ref Ref) git.ID { return ref.ID }) }

// matching yields the refs whose names, without the prefix, contain filter. The ref named leader comes first.
func matching(refs []git.DatedRef, leader, prefix, filter string) iter.Seq[*git.DatedRef] {
	filter = strings.ToLower(strings.TrimSpace(filter))
	return func(yield func(*git.DatedRef) bool) {
		for _, leading := range []bool{true, false} {
			for i := range refs {
				ref := &refs[i]
				if (ref.Name == leader) != leading || filter != "" && !strings.Contains(strings.ToLower(ref.Name[len(prefix):]), filter) {
					continue
				}
				if !yield(ref) {
					return
				}
			}
		}
	}
}

// datedRefs returns the refs under prefix with their dates. The list is cached until a ref changes, which is
// detected without running git.
func (s *Service) datedRefs(ctx context.Context, repo access.Repo, prefix string) ([]git.DatedRef, error) {
	version, err := s.git(repo).RefsVersion(ctx, prefix)
	if err != nil {
		return nil, err
	}
	k := key{scopeOf(repo), "refs", "", prefix + version}
	return getOrLoad(ctx, s, k, func(ctx context.Context) (refs []git.DatedRef, bytes int, err error) {
		refs, err = s.git(repo).DatedRefs(ctx, prefix, MaxListedRefs)
		for _, ref := range refs {
			bytes += datedRefBytes + len(ref.Name) + len(ref.Note)
		}
		return refs, bytes, err
	})
}

// branchRoots returns the first segment of every branch's name.
func (s *Service) branchRoots(ctx context.Context, repo access.Repo) (map[string]bool, error) {
	version, err := s.git(repo).RefsVersion(ctx, git.BranchPrefix)
	if err != nil {
		return nil, err
	}
	k := key{scopeOf(repo), "branch roots", "", version}
	return getOrLoad(ctx, s, k, func(ctx context.Context) (_ map[string]bool, bytes int, _ error) {
		branches, err := s.git(repo).Refs(ctx, git.BranchPrefix)
		roots := map[string]bool{}
		for _, branch := range branches {
			roots[firstSegment(branch.Name[len(git.BranchPrefix):])] = true
			bytes += len(branch.Name) + 32
		}
		return roots, bytes, err
	})
}

// Distances says how far each branch is ahead of and behind the default branch. It is nil if there is no default branch.
func (s *Service) Distances(ctx context.Context, repo access.Repo, branches []Ref) ([]git.Distance, error) {
	base, found, err := s.DefaultBranch(ctx, repo)
	if !found || len(branches) == 0 {
		return nil, err
	}
	tips := refIDs(branches)
	k := key{scopeOf(repo), "distances", base.Commit.ID, fmt.Sprint(tips)}
	return getOrLoad(ctx, s, k, costly(s, repo, func(ctx context.Context) ([]git.Distance, int, error) {
		distances, err := s.git(repo).Distances(ctx, base.Commit.ID, tips)
		return distances, 16 * len(tips), err
	}))
}
