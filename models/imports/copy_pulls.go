package imports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/git"
)

// sourcePull is a pull request at the source, converted to a github.Issue plus its branches.
// head and base are nil if it came from GitHub's list of issues rather than the list of pull requests.
type sourcePull struct {
	*github.Issue

	head, base *github.PullRequestBranch
	mergeSHA   string
}

func newSourcePull(p github.PullRequest) sourcePull {
	return sourcePull{head: p.Head, base: p.Base, mergeSHA: p.GetMergeCommitSHA(), Issue: &github.Issue{
		Number: p.Number, Title: p.Title, Body: p.Body, User: p.User, State: p.State, Draft: p.Draft,
		Locked: p.Locked, ActiveLockReason: p.ActiveLockReason, Assignees: p.Assignees, Labels: p.Labels, Milestone: p.Milestone,
		CreatedAt: p.CreatedAt, UpdatedAt: p.UpdatedAt, ClosedAt: p.ClosedAt, PullRequestLinks: &github.PullRequestLinks{MergedAt: p.MergedAt},
	}}
}

func mergedAt(issue *github.Issue) time.Time { return issue.GetPullRequestLinks().GetMergedAt().Time }

// pullPage is a page of pull requests, with the results of inspecting their commits.
type pullPage struct {
	issues   []*github.Issue
	resolved map[int64]resolvedPull
	ahead    map[int64]bool // from pullsAheadOfMerge
}

func (r *run) copyPulls(ctx context.Context, pulls []github.PullRequest) error {
	page, err := r.inspectPulls(ctx, collect.Map(pulls, newSourcePull))
	if err != nil {
		return err
	}
	if err := r.copyAttachments(ctx, collect.Map(page.issues, (*github.Issue).GetBody)); err != nil {
		return err
	}
	return r.commit(ctx, func(ctx context.Context) error { return r.storePulls(ctx, page) })
}

// inspectPulls runs git, so it must be called before the transaction begins.
func (r *run) inspectPulls(ctx context.Context, pulls []sourcePull) (page pullPage, err error) {
	if len(pulls) == 0 {
		return page, nil
	}
	page.issues = collect.Map(pulls, func(pull sourcePull) *github.Issue { return pull.Issue })
	if page.resolved, err = r.resolvePulls(ctx, pulls); err != nil {
		return page, err
	}
	page.ahead, err = r.pullsAheadOfMerge(ctx, page.issues, page.resolved)
	return page, err
}

// storePulls stores pull requests as issues, and then their branches and refs.
func (r *run) storePulls(ctx context.Context, page pullPage) error {
	r.entry.Progress.Pulls += len(page.issues)
	pairs, all, err := r.mergeIssues(ctx, page.issues, models.KindPR, page.ahead)
	if err != nil {
		return err
	}
	if err := r.queueReviews(ctx, pairs); err != nil {
		return err
	}
	local, err := r.localPulls(ctx, all.localIDs())
	if err != nil {
		return err
	}
	var refs []git.Update
	for _, p := range pairs {
		if !p.isNew && page.resolved[issueNumber(p.source)].headMissing {
			continue // its head moved after the fetch, so keep the stored diff
		}
		there, here := page.resolved[issueNumber(p.source)].PullRequest, cmp.Or(local[p.ID], &models.PullRequest{})
		there.IssueID = p.ID
		p.conflicts = nil
		if !p.isNew && p.Merged() && here.MergeID == "" {
			p.Marks["commits"] = fingerprint(baseAndHead(here)) // merged at the source, including all commits pushed to Forge
		}
		takeSource(p.item, "commits", baseAndHead(here), baseAndHead(there))
		// A pull request that was merged here keeps its own merge commit.
		r.noteConflicts(p.item, fmt.Sprintf("#%d", p.Number))
		if len(p.conflicts) > 0 || !p.changed || here.MergerID != 0 {
			continue
		}
		if err := r.savePull(ctx, p, here, there); err != nil {
			return err
		}
		if there.HeadID != git.NoID && there.HeadID != here.HeadID {
			refs = append(refs, git.Update{Ref: pullRef(p.Number), New: there.HeadID})
		}
	}
	if err := r.saveItems(ctx, all); err != nil || len(refs) == 0 {
		return err
	}
	write, err := r.p.Git.Repo(r.repo.ID).BeginWrite()
	if err != nil {
		return err
	}
	return errors.Join(write.UpdateRefs(ctx, refs...), write.End())
}

// pullsAheadOfMerge reports, by source number, which pull requests were merged at the source but have unmerged commits in Forge.
func (r *run) pullsAheadOfMerge(ctx context.Context, page []*github.Issue, resolved map[int64]resolvedPull) (map[int64]bool, error) {
	all, err := r.loadItems(ctx, kindIssue, collect.Map(page, issueKey))
	if err != nil {
		return nil, err
	}
	local, err := r.localPulls(ctx, all.localIDs())
	if err != nil {
		return nil, err
	}
	ahead := map[int64]bool{}
	for _, source := range page {
		it := all[issueKey(source)]
		here, there := local[it.LocalID], resolved[issueNumber(source)].PullRequest
		if here == nil || mergedAt(source).IsZero() || !changedHere(it, "commits", baseAndHead(here), baseAndHead(there)) {
			continue
		}
		merged, err := r.p.Git.Repo(r.repo.ID).Contains(ctx, there.HeadID, here.HeadID)
		if err != nil {
			return nil, err
		}
		ahead[issueNumber(source)] = !merged
	}
	return ahead, nil
}

func pullRef(number int64) string { return fmt.Sprintf("%s%d/head", git.PullPrefix, number) }

// baseAndHead returns the parts of a pull request that a push or a change of base would alter.
func baseAndHead(pull *models.PullRequest) string { return pull.BaseBranch + " " + string(pull.HeadID) }

func (r *run) localPulls(ctx context.Context, issueIDs []int64) (map[int64]*models.PullRequest, error) {
	var rows []*models.PullRequest
	err := r.db().NewSelect().Model(&rows).Where("issue_id = ANY (?)", pgdialect.Array(issueIDs)).Scan(ctx)
	return byID(rows, func(row *models.PullRequest) int64 { return row.IssueID }), err
}

type resolvedPull struct {
	*models.PullRequest

	headMissing bool // the head commit could not be fetched
}

// resolvePulls finds each pull request's head, base and merge base, by source number. If its commits are gone, its diff is empty.
func (r *run) resolvePulls(ctx context.Context, page []sourcePull) (map[int64]resolvedPull, error) {
	var revisions []string
	baseBranches := make([]string, len(page))
	for i, source := range page {
		baseBranches[i] = source.base.GetRef()
		if !git.ValidRef(git.BranchPrefix + baseBranches[i]) {
			baseBranches[i] = cmp.Or(r.repo.DefaultBranch, "main")
		}
		revisions = append(revisions,
			string(commitID(source.head.GetSHA())), string(commitID(source.base.GetSHA())), git.BranchPrefix+baseBranches[i])
	}
	folder := r.p.Git.Repo(r.repo.ID)
	// The default branch is the last resort for a missing base, so that every pull request refers to a real commit.
	commits, err := folder.CommitsAt(ctx, append(revisions, git.BranchPrefix+cmp.Or(r.repo.DefaultBranch, "main"))...)
	if err != nil {
		return nil, err
	}
	found := collect.Map(commits, func(commit *git.Commit) git.ID { return cmp.Or(commit, &git.Commit{}).ID })
	resolved := map[int64]resolvedPull{}
	for i, source := range page {
		head, base, tip := found[3*i], found[3*i+1], found[3*i+2]
		if stateOf(source.GetState()) == models.Open {
			base = cmp.Or(tip, base)
		}
		base = cmp.Or(base, tip, head, found[len(found)-1], git.NoID)
		row := &models.PullRequest{
			BaseRepoID: r.repo.ID, BaseBranch: baseBranches[i], HeadBranch: cmp.Or(source.head.GetLabel(), source.head.GetRef(), "unknown"),
			HeadID: cmp.Or(head, base), BaseID: base, MergeBase: base,
		}
		if source.head.GetRepo().GetID() == r.entry.Source.ID && source.head.GetRef() != "" {
			exists, err := folder.HasBranch(ctx, source.head.GetRef())
			if err != nil {
				return nil, err
			}
			row.HeadRepoID, row.HeadBranch, row.HeadDeleted = r.repo.ID, source.head.GetRef(), !exists
		}
		if !mergedAt(source.Issue).IsZero() {
			merged, _ := git.ParseID(source.mergeSHA)
			row.MergeID = cmp.Or(merged, row.HeadID)
		}
		resolved[issueNumber(source.Issue)] = resolvedPull{row, head == ""}
		if head == "" {
			r.note("The commits of pull request #%d were not there to fetch. If it is new, a sync brings them.", source.GetNumber())
			continue
		}
		shared, err := folder.MergeBase(ctx, base, head)
		if err != nil {
			return nil, err
		}
		row.MergeBase = cmp.Or(shared, base)
		if row.Commits, err = folder.Count(ctx, git.Range{Head: head, Base: base}); err != nil {
			return nil, err
		}
	}
	return resolved, nil
}

func commitID(sha string) git.ID {
	id, _ := git.ParseID(sha)
	return cmp.Or(id, git.NoID)
}

// savePull inserts or updates the row. An open pull request is linked to its head branch, unless another open one has the same branches.
func (r *run) savePull(ctx context.Context, p *pairedIssue, here, there *models.PullRequest) error {
	open := p.State == models.Open
	_, err := r.tx.NewInsert().Model(there).Value("open", "?", open).
		Value("head_repo_id", `(SELECT nullif(?0, 0) WHERE NOT ?1 OR NOT EXISTS (SELECT FROM pull_requests
			WHERE open AND (head_repo_id, head_branch, base_repo_id, base_branch) = (?0, ?2, ?0, ?3) AND issue_id <> ?4))`,
			there.HeadRepoID, open, there.HeadBranch, there.BaseBranch, there.IssueID).
		On("CONFLICT (issue_id) DO UPDATE").
		Set(`(base_branch, head_repo_id, head_branch, head_deleted, head_id, base_id, merge_base, commits, merge_id) = (
			excluded.base_branch, excluded.head_repo_id, excluded.head_branch, excluded.head_deleted,
			excluded.head_id, excluded.base_id, excluded.merge_base, excluded.commits, excluded.merge_id)`).
		Returning("NULL").Exec(ctx)
	if err == nil && !p.isNew && here.BaseBranch != there.BaseBranch {
		err = r.voidApprovals(ctx, there.IssueID, "base_branch <> ?", there.BaseBranch)
	}
	if err == nil && !p.isNew && here.HeadID != there.HeadID {
		_, err = r.tx.ExecContext(ctx, `UPDATE pull_threads SET outdated = true WHERE issue_id = ?`, there.IssueID)
	}
	return err
}
