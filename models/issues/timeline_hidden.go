package issues

import (
	"context"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/models/repos/reachability"
)

// withoutHiddenCommits removes from a timeline the ids and subjects of commits that the viewer may not see.
// A "referenced" entry for such a commit is removed entirely.
func (s *Service) withoutHiddenCommits(ctx context.Context, repo access.Repo, list paging.List[Entry]) (paging.List[Entry], error) {
	hidden, err := s.hiddenCommits(ctx, repo, list.Items)
	if err != nil || len(hidden) == 0 {
		return list, err
	}
	for i := range list.Items {
		entry := &list.Items[i]
		for _, id := range []*string{&entry.Details.Before, &entry.Details.After} {
			if hidden[repo.FullName()][git.ID(*id)] {
				*id = ""
			}
		}
		if source := entry.Source; source != nil && hidden[source.Repo][git.ID(source.Commit)] {
			entry.Source = nil
		}
	}
	list.Items = slices.DeleteFunc(list.Items, func(entry Entry) bool { return entry.Kind == models.EventReferenced && entry.Source == nil })
	return list, nil
}

// hiddenCommits returns the commits in the entries that the viewer may not see, keyed by the full name of their repository.
func (s *Service) hiddenCommits(ctx context.Context, repo access.Repo, entries []Entry) (map[string]map[git.ID]bool, error) {
	named := map[string][]git.ID{}
	add := func(repo, id string) {
		if id != "" {
			named[repo] = append(named[repo], git.ID(id))
		}
	}
	for _, entry := range entries {
		add(repo.FullName(), entry.Details.Before)
		add(repo.FullName(), entry.Details.After)
		if entry.Source != nil {
			add(entry.Source.Repo, entry.Source.Commit)
		}
	}
	hidden := map[string]map[git.ID]bool{}
	for fullName, ids := range named {
		home, err := repo, error(nil)
		if fullName != repo.FullName() {
			owner, name := repos.SplitName(fullName)
			home, err = access.ResolveRepo(ctx, s.p.DB, repo.Actor, owner, name)
		}
		if err == nil {
			hidden[fullName], err = reachability.Hidden(ctx, s.p.Git, home, ids, git.NoWalkLimit)
		} else if errs.Is(err, models.CodeNotFound) { // the viewer lost access after the timeline was loaded
			hidden[fullName], err = reachability.SetOf(ids), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return hidden, nil
}
