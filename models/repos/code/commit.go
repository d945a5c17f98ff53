package code

import (
	"context"
	"fmt"
	"path"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/meter"
	"forge/models/platform/paging"
)

// commit reads the commit that an id resolves to, peeling tags. The id may be abbreviated or followed by ~ and ^.
// It does not check visibility.
func (s *Service) commit(ctx context.Context, repo access.Repo, revision string) (*git.Commit, error) {
	load := func(ctx context.Context) (*git.Commit, int, error) {
		if err := s.chargeObject(ctx, repo, revision+"^{commit}"); err != nil {
			return nil, 0, err
		}
		commits, err := s.git(repo).CommitsAt(ctx, revision)
		if err != nil {
			return nil, 0, err
		}
		if commits[0] == nil {
			return nil, 0, noRevision(repo, revision)
		}
		return commits[0], commitBytes(commits...), nil
	}
	if id, whole := git.ParseID(revision); whole {
		return getOrLoad(ctx, s, key{scopeOf(repo), "commit", id, ""}, load)
	}
	// Do not cache an abbreviated id, which a later push can make ambiguous.
	commit, _, err := load(ctx)
	return commit, err
}

// maxListedMessage is the length at which lists truncate a commit's message. Resolve returns the whole message.
const maxListedMessage = 16 * models.KiB

// commits reads commits for a list. The result has nil for an id that is not a commit.
func (s *Service) commits(ctx context.Context, repo access.Repo, ids []git.ID) ([]*git.Commit, error) {
	// Read small batches, so that only a few long messages are in memory before they are truncated.
	const batchSize = 50
	listed := make([]*git.Commit, 0, len(ids))
	for batch := range slices.Chunk(ids, batchSize) {
		commits, err := s.git(repo).ListedCommitsAt(ctx, git.Revisions(batch)...)
		if err != nil {
			return nil, err
		}
		for _, commit := range commits {
			if commit != nil && len(commit.Message) > maxListedMessage {
				commit.Message = Truncate(commit.Message, maxListedMessage)
			}
		}
		if err := meter.Charge(ctx, commitBytes(commits...)); err != nil {
			return nil, err
		}
		listed = append(listed, commits...)
	}
	return listed, nil
}

// commitsByID is like commits, but accepts repeated ids and returns a map. It also returns the result's estimated size.
func (s *Service) commitsByID(ctx context.Context, repo access.Repo, ids []git.ID) (map[git.ID]*git.Commit, int, error) {
	byID := map[git.ID]*git.Commit{}
	var distinct []git.ID
	for _, id := range ids {
		if _, seen := byID[id]; !seen {
			byID[id], distinct = nil, append(distinct, id)
		}
	}
	commits, err := s.commits(ctx, repo, distinct)
	for i, commit := range commits {
		byID[distinct[i]] = commit
	}
	return byID, commitBytes(commits...), err
}

func commitBytes(commits ...*git.Commit) (bytes int) {
	for _, commit := range commits {
		if commit != nil {
			bytes += 3*entryBytes + len(commit.Message) + 64*len(commit.Parents) +
				len(commit.Author.Name) + len(commit.Author.Email) + len(commit.Committer.Name) + len(commit.Committer.Email)
		}
	}
	return bytes
}

// History lists a page of the commits in a range, newest first.
func (s *Service) History(ctx context.Context, repo access.Repo, span git.Range, page paging.Page) (paging.List[*git.Commit], error) {
	// Clean the path, because git rejects one that points outside the repository.
	span.Path = path.Clean("/" + span.Path)[1:]
	load := func(ctx context.Context) (list paging.List[*git.Commit], bytes int, err error) {
		ids, err := s.git(repo).History(ctx, span, page.Offset(), page.QueryLimit())
		if err != nil {
			return list, 0, err
		}
		commits, err := s.commits(ctx, repo, ids)
		return paging.NewList(commits, page), commitBytes(commits...), err
	}
	if page.Offset() > 0 || span.Path != "" || span.Base != "" || !span.Until.IsZero() || len(span.Authors) > 0 {
		load = costly(s, repo, load)
	}
	detail := fmt.Sprintf("%s %d %d %d %d %q %s",
		span.Base, page.Offset(), page.Length(), span.Since.Unix(), span.Until.Unix(), span.Authors, span.Path)
	return getOrLoad(ctx, s, key{scopeOf(repo), "history", span.Head, detail}, load)
}

// LinkifyMessage renders part of a commit message as HTML, with links for its references and URLs.
func (s *Service) LinkifyMessage(repo access.Repo, text string) string {
	k := key{scope: scopeOf(repo), kind: "linked", detail: repo.FullName() + " " + text}
	html, ok := getCached[string](s, k)
	if !ok {
		html = s.p.Markup.LinkPlain(text, repo.FullName())
		s.cache.Set(k, cacheEntry{html, len(html)})
	}
	return html
}

// OldestFirst is History in reverse order. total must be the number of commits in the range.
func (s *Service) OldestFirst(ctx context.Context, repo access.Repo, span git.Range, total int, page paging.Page) ([]*git.Commit, error) {
	left := int64(total) - page.Offset()
	if left <= 0 {
		return nil, nil
	}
	length := min(left, int64(page.Length()))
	at := key{scopeOf(repo), "oldest first", span.Head, fmt.Sprint(span.Base, " ", left, length)}
	return getOrLoad(ctx, s, at, costly(s, repo, func(ctx context.Context) ([]*git.Commit, int, error) {
		ids, err := s.git(repo).History(ctx, git.Range{Head: span.Head, Base: span.Base}, left-length, length)
		if err != nil {
			return nil, 0, err
		}
		slices.Reverse(ids)
		commits, err := s.commits(ctx, repo, ids)
		return commits, commitBytes(commits...), err
	}))
}
