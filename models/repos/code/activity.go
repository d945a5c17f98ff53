package code

import (
	"context"
	"maps"
	"slices"
	"time"

	"forge/models/access"
	"forge/models/platform/git"
)

// Activity holds the last commit that changed a folder, and the last that changed each of its entries.
type Activity struct {
	Latest  *git.Commit
	Commits int // in the whole history; counted only for the root folder

	changes map[string]lastChange
}

type lastChange struct {
	content git.ID
	commit  *git.Commit
}

// Of returns the last commit that changed an entry. It returns nil if a is nil, or if the search timed out before finding it.
func (a *Activity) Of(name string) *git.Commit {
	if a == nil {
		return nil
	}
	return a.changes[name].commit
}

func activityKey(repo access.Repo, commit git.ID, path string) key {
	return key{scopeOf(repo), "activity", commit, path}
}

// Activity finds the last commit that changed each of a folder's entries, using one git process. If the search outlasts the
// wait argument, Activity returns nil and keeps searching in the background, so that a later call finds the result cached.
func (s *Service) Activity(ctx context.Context, repo access.Repo, folder Node, wait time.Duration) (*Activity, error) {
	k := activityKey(repo, folder.Revision.Commit.ID, folder.Path)
	if activity, ok := getCached[*Activity](s, k); ok {
		return activity, nil
	}
	var activity *Activity
	done := make(chan error, 1)
	go func() {
		var err error
		activity, err = getOrLoad(context.WithoutCancel(ctx), s, k, costly(s, repo, func(ctx context.Context) (*Activity, int, error) {
			return s.findActivity(ctx, repo, folder)
		}))
		done <- err
	}()
	select {
	case err := <-done:
		return activity, err
	case <-time.After(wait):
		return nil, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *Service) findActivity(ctx context.Context, repo access.Repo, folder Node) (*Activity, int, error) {
	entries, err := s.Entries(ctx, repo, folder)
	if err != nil {
		return nil, 0, err
	}
	// Stop walking before the deadline, because a partial result is better than none.
	deadline, _ := ctx.Deadline()
	walking, stop := context.WithTimeout(ctx, time.Until(deadline)*3/4)
	defer stop()
	activity, head := &Activity{changes: make(map[string]lastChange, len(entries))}, folder.Revision.Commit.ID
	latest, found, err := s.walkChanges(walking, repo, folder, entries)
	if err == nil && folder.Path == "" {
		activity.Commits, err = s.git(repo).Count(walking, git.Range{Head: head})
	}
	if err != nil && walking.Err() == nil {
		return nil, 0, err
	}
	commits, bytes, err := s.commitsByID(ctx, repo, append(slices.Collect(maps.Values(found)), latest))
	if err != nil {
		return nil, 0, err
	}
	for _, entry := range entries {
		activity.changes[entry.Name] = lastChange{entry.ID, commits[found[entry.Name]]}
	}
	activity.Latest, bytes = commits[latest], bytes+len(entries)*entryBytes
	if latest != head {
		// Also cache the result under the last commit that changed the folder. A later walk visits only commits that changed
		// the folder, so it passes that commit but may never pass head.
		s.cache.Set(activityKey(repo, latest, folder.Path), cacheEntry{activity, bytes})
	}
	return activity, bytes, nil
}

// walkChanges walks back through history until it has found each entry's last commit, reusing any cached Activity on the way.
func (s *Service) walkChanges(ctx context.Context, repo access.Repo, folder Node, entries []git.Entry) (latest git.ID, found map[string]git.ID, err error) {
	found, wanted := map[string]git.ID{}, make(map[string]git.ID, len(entries))
	for _, entry := range entries {
		wanted[entry.Name] = entry.ID
	}
	settle := func(name string, content, commit git.ID) {
		if wanted[name] == content {
			found[name] = commit
			delete(wanted, name)
		}
	}
	err = s.git(repo).FolderLog(ctx, folder.Revision.Commit.ID, folder.Path, func(commit git.ID, changed []git.Entry) error {
		if latest == "" {
			latest = commit
		}
		for _, entry := range changed {
			settle(entry.Name, entry.ID, commit)
		}
		if earlier, ok := getCached[*Activity](s, activityKey(repo, commit, folder.Path)); ok {
			for name, change := range earlier.changes {
				if change.commit != nil {
					settle(name, change.content, change.commit.ID)
				}
			}
		}
		if len(wanted) == 0 {
			return git.ErrStop
		}
		return nil
	})
	if latest == "" {
		latest = folder.Revision.Commit.ID
	}
	return latest, found, err
}

// LastCommit returns the last commit that changed a file, or nil if finding it takes longer than wait.
func (s *Service) LastCommit(ctx context.Context, repo access.Repo, file Node, wait time.Duration) (*git.Commit, error) {
	folder, err := s.Lookup(ctx, repo, file.Revision, file.Path[:len(file.Path)-len(file.Name)])
	if err != nil {
		return nil, err
	}
	activity, err := s.Activity(ctx, repo, folder, wait)
	return activity.Of(file.Name), err
}
