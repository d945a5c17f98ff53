package code

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
)

// Readme finds a folder's README. For the root it looks in .github/, then in the root itself, then in docs/.
func (s *Service) Readme(ctx context.Context, repo access.Repo, folder Node) (Node, bool, error) {
	entries, err := s.Entries(ctx, repo, folder)
	if err != nil {
		return Node{}, false, err
	}
	places := []Node{folder}
	for _, entry := range entries {
		if folder.Path == "" && entry.Name == ".github" {
			places = append([]Node{folder.Child(entry)}, places...)
		} else if folder.Path == "" && entry.Name == "docs" {
			places = append(places, folder.Child(entry))
		}
	}
	for _, place := range places {
		if readme, found, err := s.readmeIn(ctx, repo, place); found || err != nil {
			return readme, found, err
		}
	}
	return Node{}, false, nil
}

func (s *Service) readmeIn(ctx context.Context, repo access.Repo, folder Node) (Node, bool, error) {
	entries, err := s.Entries(ctx, repo, folder)
	var best git.Entry
	for _, entry := range entries {
		if readmeRank(entry) > readmeRank(best) {
			best = entry
		}
	}
	if best.Mode == git.Symlink {
		target, found, err := s.SymlinkTarget(ctx, repo, folder.Child(best))
		return target, found && target.Mode.IsFile(), err
	}
	return folder.Child(best), best.Mode.IsFile(), err
}

// readmeRank prefers Markdown to plain text, and both to a translation such as README.de.md. It is 0 for any other entry.
func readmeRank(entry git.Entry) int {
	const stem = "readme"
	if len(entry.Name) < len(stem) || !strings.EqualFold(entry.Name[:len(stem)], stem) || !entry.Mode.IsFile() && entry.Mode != git.Symlink {
		return 0
	}
	switch ending := strings.ToLower(entry.Name[len(stem):]); {
	case markup.IsMarkdown(ending) && strings.LastIndex(ending, ".") == 0:
		return 3
	case ending == "", ending == ".txt", ending == ".rst", ending == ".adoc", ending == ".org":
		return 2
	case markup.IsMarkdown(ending) && ending[0] == '.':
		return 1
	}
	return 0
}
