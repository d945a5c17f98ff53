package issues

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/markup"
)

// A fix closes its issue only once. After the issue is reopened, the same fix can arrive again as another commit: reworded, amended,
// rebased, cherry-picked, squashed or merged. This file distinguishes such a repeat from a new fix.

const (
	// reopenedSince is the reason that the pusher is given for a repeat.
	reopenedSince = "it was reopened after this fix"
	// maxEarlierFixes is how many of an issue's newest closing commits are compared.
	maxEarlierFixes = 20
	// maxClosingPulls is how many of the newest pull requests that closed the issue are compared.
	maxClosingPulls = 2
	// maxParts is how many commits of a merge or a squash are compared. With more commits, it is compared as a single change.
	maxParts = 100
)

type fix struct {
	*git.Commit

	repoID int64
}

// repeatDetector compares new commits with the earlier fixes of one issue: the commits that have already asked to close it.
type repeatDetector struct {
	*change

	issue   *models.IssueRow
	earlier []fix
	lines   map[git.ID]git.LineSet
}

// newRepeatDetector loads the issue's earlier fixes. It returns nil if the issue was not reopened or has none.
func (c *change) newRepeatDetector(ctx context.Context, issue *models.IssueRow) (*repeatDetector, error) {
	if issue.State != models.Open || issue.StateReason != models.Reopened {
		return nil, nil
	}
	var links []commitLink
	err := c.tx.NewSelect().Table("issue_references").Column("source_repo_id", "commit_id").
		Where("issue_id = ? AND spent AND source_repo_id IS NOT NULL", issue.ID).Order("id DESC").Limit(maxEarlierFixes).Scan(ctx, &links)
	if err != nil {
		return nil, err
	}
	r := &repeatDetector{change: c, issue: issue, lines: map[git.ID]git.LineSet{}}
	for _, link := range links {
		found, err := c.readCommits(ctx, link.SourceRepoID, link.CommitID)
		if err != nil {
			return nil, err
		}
		r.earlier = append(r.earlier, found...)
	}
	if err := r.addClosingPulls(ctx); err != nil {
		return nil, err
	}
	if len(r.earlier) == 0 {
		return nil, nil
	}
	return r, nil
}

// addClosingPulls finds the pull requests that closed the issue, and adds their merged commits to r.earlier.
func (r *repeatDetector) addClosingPulls(ctx context.Context) error {
	var pulls []models.PullRequest
	err := r.tx.NewSelect().Model(&pulls).Column("base_repo_id", "merge_base", "head_id", "commits", "merge_id", "merge_method").
		Where("issue_id IN (SELECT source_issue_id FROM issue_events WHERE issue_id = ? AND kind = ?)", r.issue.ID, models.EventClosed).
		Where("merge_id <> ''").Order("issue_id DESC").Limit(maxClosingPulls).Scan(ctx)
	if err != nil {
		return err
	}
	for _, pull := range pulls {
		tip, count := pull.HeadID, min(pull.Commits, maxEarlierFixes)
		if pull.MergeMethod == models.Squash || pull.MergeMethod == models.Rebase {
			tip = pull.MergeID
		}
		if pull.MergeMethod == models.Squash {
			count = 1
		}
		ids, err := r.p.Git.Repo(pull.BaseRepoID).RevList(ctx, []git.ID{tip}, []git.ID{pull.MergeBase}, count)
		if err != nil {
			return err
		}
		found, err := r.nonMerges(ctx, pull.BaseRepoID, ids)
		if err != nil {
			return err
		}
		r.earlier = append(r.earlier, found...)
	}
	return nil
}

// readCommits reads commits by id, and skips those that the repository does not have.
func (c *change) readCommits(ctx context.Context, repoID int64, ids ...string) (found []fix, err error) {
	commits, err := c.p.Git.Repo(repoID).CommitsAt(ctx, ids...)
	for _, commit := range commits {
		if commit != nil {
			found = append(found, fix{commit, repoID})
		}
	}
	return found, err
}

// isRepeatedBy reports whether a commit that asks to close the issue only repeats an earlier fix.
func (r *repeatDetector) isRepeatedBy(ctx context.Context, id string) (bool, error) {
	found, err := r.readCommits(ctx, r.repo.ID, id)
	if err != nil || len(found) == 0 {
		return false, err
	}
	commit := found[0]
	parts, err := r.partsOf(ctx, commit)
	if err != nil {
		return false, err
	}
	if len(parts) == 0 {
		isCopy, err := r.isCopy(ctx, commit)
		if isCopy && len(r.earlier) < 2*maxEarlierFixes {
			r.earlier = append(r.earlier, commit) // a later commit in the same push may descend from it
		}
		return isCopy, err
	}
	copies, others, err := r.splitCopies(ctx, parts)
	if err != nil || len(copies) == 0 {
		return false, err
	}
	// A squash commit's message quotes the messages of its parts. Ignore a "Fixes #12" quoted from a copy of an earlier fix.
	fixesAnew := slices.ContainsFunc(others, func(part fix) bool { return r.closesIssue(part.Message) })
	return len(others) == 0 || !fixesAnew && !r.closesIssue(withoutQuotes(commit.Message, copies)), nil
}

// pullRepeatsFix reports whether a pull request contains only copies of the issue's earlier fixes.
func (c *change) pullRepeatsFix(ctx context.Context, pull, issue *models.IssueRow) (bool, error) {
	r, err := c.newRepeatDetector(ctx, issue)
	if r == nil {
		return false, err
	}
	parts, err := r.pullParts(ctx, "issue_id = ?", pull.ID)
	if err != nil {
		return false, err
	}
	copies, others, err := r.splitCopies(ctx, parts)
	return len(copies) > 0 && len(others) == 0, err
}

func (r *repeatDetector) splitCopies(ctx context.Context, parts []fix) (copies, others []fix, err error) {
	for _, part := range parts {
		switch isCopy, err := r.isCopy(ctx, part); {
		case err != nil:
			return nil, nil, err
		case isCopy:
			copies = append(copies, part)
		default:
			others = append(others, part)
		}
	}
	return copies, others, nil
}

func (r *repeatDetector) closesIssue(message string) bool {
	return slices.ContainsFunc(r.plainReferences(message), func(reference markup.Reference) bool {
		return reference.Closes && r.target(reference) == r.issue
	})
}

// withoutQuotes removes the lines of message that occur in one of the commits' messages, ignoring indentation and list bullets.
func withoutQuotes(message string, commits []fix) string {
	bare := func(line string) string { return strings.TrimPrefix(strings.TrimSpace(line), "* ") }
	quoted := map[string]bool{}
	for _, commit := range commits {
		for line := range strings.Lines(commit.Message) {
			quoted[bare(line)] = true
		}
	}
	return strings.Join(slices.DeleteFunc(strings.Split(message, "\n"), func(line string) bool { return quoted[bare(line)] }), "\n")
}

// partsOf returns the commits that a merge or a squash combines. It returns none for other commits, or if the parts are unknown.
func (r *repeatDetector) partsOf(ctx context.Context, commit fix) ([]fix, error) {
	if len(commit.Parents) > 1 {
		return r.partsBetween(ctx, commit.Parents[0], commit.ID)
	}
	parts, err := r.pullParts(ctx, "merge_id = ? AND merge_method = ?", commit.ID, models.Squash)
	if err != nil || len(parts) > 0 {
		return parts, err
	}
	// git merge --squash lists the commits in its message.
	listed := regexp.MustCompile(`(?m)^commit ([0-9a-f]{40})$`).FindAllStringSubmatch(commit.Message, maxParts+1)
	parts, err = r.readCommits(ctx, r.repo.ID, collect.Map(listed, func(match []string) string { return match[1] })...)
	if len(listed) > maxParts || len(parts) < len(listed) {
		return nil, err
	}
	return parts, err
}

// pullParts returns the commits of the repository's pull request that meets the condition.
func (r *repeatDetector) pullParts(ctx context.Context, condition string, args ...any) ([]fix, error) {
	var pulls []models.PullRequest
	err := r.tx.NewSelect().Model(&pulls).Column("merge_base", "head_id").
		Where("base_repo_id = ?", r.repo.ID).Where(condition, args...).Limit(1).Scan(ctx)
	if err != nil || len(pulls) == 0 {
		return nil, err
	}
	return r.partsBetween(ctx, pulls[0].MergeBase, pulls[0].HeadID)
}

// partsBetween returns the non-merge commits in base..head, or none if the range has more than maxParts commits.
func (r *repeatDetector) partsBetween(ctx context.Context, base, head git.ID) ([]fix, error) {
	ids, err := r.p.Git.Repo(r.repo.ID).RevList(ctx, []git.ID{head}, []git.ID{base}, maxParts+1)
	if err != nil || len(ids) > maxParts {
		return nil, err
	}
	return r.nonMerges(ctx, r.repo.ID, ids)
}

// nonMerges reads commits by id, and skips the merge commits.
func (c *change) nonMerges(ctx context.Context, repoID int64, ids []git.ID) ([]fix, error) {
	found, err := c.readCommits(ctx, repoID, collect.Map(ids, func(id git.ID) string { return string(id) })...)
	return slices.DeleteFunc(found, func(commit fix) bool { return len(commit.Parents) > 1 }), err
}
