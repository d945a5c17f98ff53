package code

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
)

// Ref is a branch or a tag in a list.
type Ref struct {
	Name   string
	Spec   string // as in Revision
	ID     git.ID // of the tag itself, if it is annotated
	When   time.Time
	Note   string      // the subject of an annotated tag
	Commit *git.Commit // nil for a tag on a file or folder
}

// RefCounts says how many branches and tags there are.
type RefCounts struct{ Branches, Tags int }

// CountRefs counts once for each push.
func (s *Service) CountRefs(ctx context.Context, repo access.Repo) (RefCounts, error) {
	pushed := strconv.FormatInt(repo.PushedAt.UnixMicro(), 10)
	return remember(ctx, s, key{scopeOf(repo), "ref counts", "", pushed}, func(ctx context.Context) (RefCounts, int, error) {
		branches, err := s.git(repo).Refs(ctx, git.BranchPrefix)
		if err != nil {
			return RefCounts{}, 0, err
		}
		tags, err := s.git(repo).Refs(ctx, git.TagPrefix)
		return RefCounts{len(branches), len(tags)}, 0, err
	})
}

// Branches lists a page of the branches whose names contain filter: the default one, and then the last changed first.
func (s *Service) Branches(ctx context.Context, repo access.Repo, filter string, page models.Page) (refs []Ref, total int, err error) {
	return s.refs(ctx, repo, git.BranchPrefix, filter, page)
}

// Tags lists a page of the tags whose names contain filter, newest first.
func (s *Service) Tags(ctx context.Context, repo access.Repo, filter string, page models.Page) (refs []Ref, total int, err error) {
	return s.refs(ctx, repo, git.TagPrefix, filter, page)
}

func (s *Service) refs(ctx context.Context, repo access.Repo, prefix, filter string, page models.Page) ([]Ref, int, error) {
	dated, err := s.datedRefs(ctx, repo, prefix)
	if err != nil {
		return nil, 0, err
	}
	roots, err := s.branchRoots(ctx, repo)
	if err != nil {
		return nil, 0, err
	}
	var refs []Ref
	filter = strings.ToLower(strings.TrimSpace(filter))
	for _, stored := range dated {
		ref := Ref{Name: stored.Name[len(prefix):], ID: stored.ID, When: stored.When, Note: stored.Note}
		if ref.Spec = BranchSpec(ref.Name); prefix == git.TagPrefix {
			ref.Spec = tagSpec(ref.Name, roots)
		}
		switch {
		case !strings.Contains(strings.ToLower(ref.Name), filter):
		case stored.Name == git.BranchPrefix+repo.DefaultBranch:
			refs = slices.Insert(refs, 0, ref)
		default:
			refs = append(refs, ref)
		}
	}
	shown := models.Stretch(refs, page)
	ids := make([]git.ID, len(shown))
	for i, ref := range shown {
		ids[i] = ref.ID
	}
	commits, err := s.commits(ctx, repo, ids)
	for i, commit := range commits {
		shown[i].Commit = commit
	}
	return shown, len(refs), err
}

// datedRefs asks git only when a ref has moved, which can be seen without a process.
func (s *Service) datedRefs(ctx context.Context, repo access.Repo, prefix string) ([]git.DatedRef, error) {
	current, err := s.git(repo).Refs(ctx, prefix)
	if err != nil || len(current) == 0 {
		return nil, err
	}
	state := sha256.New()
	for _, ref := range current {
		_, _ = io.WriteString(state, string(ref.ID)+ref.Name+"\n")
	}
	return remember(ctx, s, key{scopeOf(repo), "refs", "", string(state.Sum(nil))}, func(ctx context.Context) (refs []git.DatedRef, bytes int, err error) {
		refs, err = s.git(repo).DatedRefs(ctx, prefix)
		for _, ref := range refs {
			bytes += entryBytes + len(ref.Name) + len(ref.Note)
		}
		return refs, bytes, err
	})
}

// branchRoots returns the first segment of every branch's name.
func (s *Service) branchRoots(ctx context.Context, repo access.Repo) (map[string]bool, error) {
	branches, err := s.git(repo).Refs(ctx, git.BranchPrefix)
	roots := make(map[string]bool, len(branches))
	for _, branch := range branches {
		roots[root(branch.Name[len(git.BranchPrefix):])] = true
	}
	return roots, err
}

// Distances says how far each branch is ahead of and behind the default branch. It is nil if there is no such branch.
func (s *Service) Distances(ctx context.Context, repo access.Repo, branches []Ref) ([]git.Distance, error) {
	base, found, err := s.Default(ctx, repo)
	if !found || len(branches) == 0 {
		return nil, err
	}
	tips := make([]git.ID, len(branches))
	for i, branch := range branches {
		tips[i] = branch.ID
	}
	return remember(ctx, s, key{scopeOf(repo), "distances", base.Commit.ID, fmt.Sprint(tips)}, costly(s, repo, func(ctx context.Context) ([]git.Distance, int, error) {
		distances, err := s.git(repo).Distances(ctx, base.Commit.ID, tips)
		return distances, 16 * len(tips), err
	}))
}
