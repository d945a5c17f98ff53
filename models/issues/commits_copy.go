package issues

import (
	"context"
	"slices"
	"strings"

	"forge/models/platform/git"
)

type similarity int

const (
	different similarity = iota
	similar              // counts as a copy, unless it descends from the earlier fix
	same
)

// isCopy reports whether the commit is an amended, rebased or otherwise rewritten copy of an earlier fix.
func (r *repeatDetector) isCopy(ctx context.Context, commit fix) (bool, error) {
	var beside, below []fix // the similar fixes that are not ancestors of the commit, and those that are
	for _, earlier := range r.earlier {
		found, err := r.compare(ctx, commit, earlier)
		if err != nil || found == same {
			return err == nil, err
		}
		if found == different || earlier.repoID != commit.repoID {
			continue
		}
		switch builds, err := r.buildsOnAll(ctx, commit, earlier); {
		case err != nil:
			return false, err
		case builds:
			below = append(below, earlier)
		default:
			beside = append(beside, earlier)
		}
	}
	// The commit counts as a rewrite of a similar fix that it does not descend from. The exception is when the commit has a similar
	// ancestor that the fix lacks: that ancestor is then the rewrite, and the commit is new work on top of it.
	for _, earlier := range beside {
		if replaces, err := r.buildsOnAll(ctx, earlier, below...); replaces || err != nil {
			return replaces, err
		}
	}
	return false, nil
}

func (r *repeatDetector) compare(ctx context.Context, commit, earlier fix) (similarity, error) {
	// Git keeps the author and the author's date through an amend, a rebase and a cherry-pick.
	author, earlierAuthor := commit.Author, earlier.Author
	sameAuthorship := author.Email == earlierAuthor.Email && author.Name == earlierAuthor.Name && author.When.Equal(earlierAuthor.When)
	if sameAuthorship && subjectOf(commit.Message) == subjectOf(earlier.Message) {
		return same, nil
	}
	lines, err := r.changedLines(ctx, commit)
	if err != nil {
		return different, err
	}
	earlierLines, err := r.changedLines(ctx, earlier)
	if err != nil {
		return different, err
	}
	shared := lines.Shared(earlierLines)
	mostlyShared := 2*shared > min(len(lines), len(earlierLines))
	onlyReworded := commit.Tree == earlier.Tree && slices.Equal(commit.Parents, earlier.Parents)
	switch {
	case onlyReworded, shared > 0 && shared == len(lines) && shared == len(earlierLines):
		return same, nil
	case sameAuthorship, mostlyShared:
		return similar, nil
	}
	return different, nil
}

// buildsOnAll reports whether the commit descends from every one of the other given commits.
func (r *repeatDetector) buildsOnAll(ctx context.Context, commit fix, others ...fix) (bool, error) {
	for _, other := range others {
		if builds, err := r.p.Git.Repo(commit.repoID).Contains(ctx, commit.ID, other.ID); !builds || err != nil {
			return false, err
		}
	}
	return true, nil
}

// changedLines returns the lines that a commit changes. A small cache avoids reading the earlier fixes again for each commit.
func (r *repeatDetector) changedLines(ctx context.Context, commit fix) (lines git.LineSet, err error) {
	if lines, known := r.lines[commit.ID]; known {
		return lines, nil
	}
	if len(r.lines) > 3*maxEarlierFixes {
		clear(r.lines)
	}
	if lines, err = r.p.Git.Repo(commit.repoID).ChangedLines(ctx, commit.Commit); err == nil {
		r.lines[commit.ID] = lines
	}
	return lines, err
}

func subjectOf(message string) string {
	subject, _, _ := strings.Cut(strings.TrimSpace(message), "\n")
	return strings.TrimSpace(subject)
}
