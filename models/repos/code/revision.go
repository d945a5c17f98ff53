package code

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/repos/reachability"
)

// maxRefDepth limits the ref lookups for one URL. No real branch name has this many slashes.
const maxRefDepth = 24

// RevisionKind says how a revision was specified.
type RevisionKind int

const (
	ByID RevisionKind = iota
	ByBranch
	ByTag
)

// Revision is a commit, with the name that resolved to it.
type Revision struct {
	Kind RevisionKind
	Name string // the branch, the tag or the full id
	// Spec names the revision in a URL, unambiguously even if a file path follows. It is Name, or the full ref name if Name is ambiguous.
	Spec   string
	Commit *git.Commit
}

// AtCommit returns the revision that names a commit by its id, as in a permanent link.
func AtCommit(commit *git.Commit) Revision {
	return Revision{Kind: ByID, Name: string(commit.ID), Spec: string(commit.ID), Commit: commit}
}

// DefaultBranch returns the default branch. It reports false for a repository that has none yet.
func (s *Service) DefaultBranch(ctx context.Context, repo access.Repo) (Revision, bool, error) {
	id, err := s.git(repo).Ref(ctx, git.BranchPrefix+repo.DefaultBranch)
	if err != nil || id == git.NoID {
		return Revision{}, false, err
	}
	commit, err := s.commit(ctx, repo, string(id))
	return Revision{ByBranch, repo.DefaultBranch, BranchSpec(repo.DefaultBranch), commit}, err == nil, err
}

// Resolve resolves a branch, a tag, a full ref name, HEAD or a commit id, optionally followed by git's ~ and ^.
func (s *Service) Resolve(ctx context.Context, repo access.Repo, spec string) (Revision, error) {
	name, ancestry := spec, ""
	if at := strings.IndexAny(spec, "~^"); at > 0 && strings.Trim(spec[at:], "~^0123456789") == "" {
		name, ancestry = spec[:at], spec[at:]
	}
	revision, rest, err := s.locate(ctx, repo, name, len(name))
	if err != nil || rest == "" && ancestry == "" {
		return revision, err
	}
	if rest != "" {
		return Revision{}, noRevision(repo, spec)
	}
	commit, err := s.commit(ctx, repo, string(revision.Commit.ID)+ancestry)
	if err != nil {
		return Revision{}, err
	}
	return AtCommit(commit), nil
}

// Locate splits "feature/a/docs/x.md" into a revision and a path. It tries a full commit id first, so that no
// branch can hijack a permanent link. Then it tries a branch, a tag and an abbreviated id.
func (s *Service) Locate(ctx context.Context, repo access.Repo, address string) (revision Revision, path string, err error) {
	return s.locate(ctx, repo, address, 0)
}

// locate is Locate, but tries only ref names of at least minLength bytes.
func (s *Service) locate(ctx context.Context, repo access.Repo, address string, minLength int) (Revision, string, error) {
	first, rest, _ := strings.Cut(address, "/")
	if first == "HEAD" || address == "" {
		if revision, found, err := s.DefaultBranch(ctx, repo); found || err != nil {
			return revision, rest, err
		}
	}
	if _, whole := git.ParseID(first); whole {
		if commit, err := s.CommitByID(ctx, repo, first); !errs.Is(err, models.CodeNotFound) {
			return atCommit(commit, rest, err)
		}
	}
	prefixes := []string{git.BranchPrefix, git.TagPrefix}
	if first == "refs" {
		prefixes = []string{"", git.BranchPrefix, git.TagPrefix}
	}
	for _, prefix := range prefixes {
		for end, depth := 0, 0; end < len(address) && depth < maxRefDepth; depth++ {
			segment, _, _ := strings.Cut(address[end+1:], "/")
			end += 1 + len(segment)
			if end < minLength {
				continue
			}
			id, err := s.git(repo).Ref(ctx, prefix+address[:end])
			if err != nil {
				return Revision{}, "", err
			}
			if id != git.NoID && (git.IsVisibleRef(prefix+address[:end]) || reachability.SeesAll(repo)) {
				revision, err := s.atRef(ctx, repo, git.Ref{Name: prefix + address[:end], ID: id})
				return revision, strings.TrimPrefix(address[end:], "/"), err
			}
		}
	}
	if isShortID(first) {
		commit, err := s.CommitByID(ctx, repo, first)
		return atCommit(commit, rest, err)
	}
	return Revision{}, "", noRevision(repo, address)
}

func atCommit(commit *git.Commit, path string, err error) (Revision, string, error) {
	if err != nil {
		return Revision{}, "", err
	}
	return AtCommit(commit), path, nil
}

func (s *Service) atRef(ctx context.Context, repo access.Repo, ref git.Ref) (Revision, error) {
	commit, err := s.commit(ctx, repo, string(ref.ID))
	if errs.Is(err, models.CodeNotFound) {
		return Revision{}, models.NotFound("%s points at a file or folder and not at a commit. Fetch it with git to see it.", DisplayName(ref.Name))
	}
	if err != nil {
		return Revision{}, err
	}
	if name, ok := strings.CutPrefix(ref.Name, git.BranchPrefix); ok {
		return Revision{ByBranch, name, BranchSpec(name), commit}, nil
	}
	if name, ok := strings.CutPrefix(ref.Name, git.TagPrefix); ok {
		roots, err := s.branchRoots(ctx, repo)
		return Revision{ByTag, name, tagSpec(name, roots), commit}, err
	}
	return AtCommit(commit), nil
}

func BranchSpec(name string) string {
	if isAmbiguous(firstSegment(name)) {
		return git.BranchPrefix + name
	}
	return name
}

// tagSpec returns a tag's Spec. It is the full ref name if a branch's name starts with the same segment. Otherwise the URL
// path "a/b" would resolve to the branch a/b, and not to the folder b in the tag a.
func tagSpec(name string, branchRoots map[string]bool) string {
	if isAmbiguous(firstSegment(name)) || branchRoots[firstSegment(name)] {
		return git.TagPrefix + name
	}
	return name
}

func firstSegment(name string) string {
	first, _, _ := strings.Cut(name, "/")
	return first
}

func isAmbiguous(first string) bool {
	_, whole := git.ParseID(first)
	return whole || first == "HEAD" || first == "refs"
}

func isShortID(s string) bool {
	return len(s) >= 4 && len(s) < len(git.NoID) && strings.Trim(s, "0123456789abcdefABCDEF") == ""
}

func noRevision(repo access.Repo, name string) error {
	if name == "" {
		return models.NotFound("%s is empty. Push a branch first.", repo.FullName())
	}
	return models.NotFound("%s has no branch, tag or commit %.100q. It may have been deleted, or not pushed yet.", repo.FullName(), DisplayName(name))
}
