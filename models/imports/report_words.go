package imports

import (
	"fmt"
	"slices"
	"strings"
)

// Caveat lists what imports from GitHub do not copy. It is empty until the import has ended with at least one repository.
func (r *Report) Caveat() string {
	if !r.FromGitHub() || r.State == Running || r.Tally[Imported] == 0 {
		return ""
	}
	return "Releases, wikis, projects, teams and branch protection do not come over. " +
		"An assignee shows, and an approval counts, once their login is mapped to a member."
}

// Outcome is the state, such as "running" or "finished with failures".
func (r *Report) Outcome() string {
	if r.State == Finished && r.Incomplete() {
		return "finished with failures"
	}
	return string(r.State)
}

// Summary reads "3 imported, 1 failed, 20 queued".
func (r *Report) Summary() string {
	var parts []string
	for _, state := range []State{Imported, Skipped, Failed, Importing, Queued} {
		if count := r.Tally[state]; count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", count, state))
		}
	}
	switch {
	case len(parts) > 0:
		return strings.Join(parts, ", ")
	case r.State == Running:
		return "Looking for repositories"
	case r.State != Finished:
		return "No repositories were listed"
	case !r.WithToken:
		return "No public repositories were found. Private ones need a token"
	}
	return "No repositories were found"
}

// Activity returns the entry's state and stage, such as "importing issues".
func (e *Entry) Activity() string {
	if e.State == Importing && e.Progress.Stage != "" {
		return string(e.State) + " " + e.Progress.Stage
	}
	return string(e.State)
}

// Counts reads "2 branches, 1 tag, 40 issues". It is empty if nothing was found.
func (p Progress) Counts() string {
	var parts []string
	for _, count := range []struct {
		number    int
		one, many string
	}{
		{p.Branches, "branch", "branches"}, {p.Tags, "tag", "tags"}, {p.Issues, "issue", "issues"},
		{p.Pulls, "pull request", "pull requests"}, {p.Comments, "comment", "comments"}, {p.LFSObjects, "LFS object", "LFS objects"},
	} {
		if count.number == 1 {
			parts = append(parts, "1 "+count.one)
		} else if count.number > 1 {
			parts = append(parts, fmt.Sprintf("%d %s", count.number, count.many))
		}
	}
	return strings.Join(parts, ", ")
}

// AllNotes returns the notes, followed by the number of those that were dropped.
func (p Progress) AllNotes() []string {
	if p.MoreNotes == 0 {
		return p.Notes
	}
	return append(slices.Clone(p.Notes), fmt.Sprintf("And %d more.", p.MoreNotes))
}
