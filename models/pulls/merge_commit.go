package pulls

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

// squashedMessages is how many commits' messages a squash keeps.
const squashedMessages = 100

// writeMergeCommits writes the commits that the merge adds on top of tip, and returns the last. It moves no ref.
func (s *Service) writeMergeCommits(ctx context.Context, repo access.Repo, pull *Pull, tip git.ID, opts MergeOptions) (git.ID, error) {
	folder, user := s.p.Git.Repo(repo.ID), repo.Actor.User
	mergeBases, err := folder.MergeBases(ctx, tip, pull.HeadID)
	switch {
	case err != nil:
		return "", err
	case len(mergeBases) == 0:
		return "", cannotMerge(pull, "It shares no history with "+pull.BaseBranch+".")
	case mergeBases[0] == pull.HeadID:
		return "", cannotMerge(pull, "It has no commits that "+pull.BaseBranch+" lacks.")
	}
	address, err := accounts.CommitEmail(ctx, s.p.DB, s.p.Site, user)
	if err != nil {
		return "", err
	}
	merger := git.Signature{Name: cmp.Or(user.Name, user.Login), Email: address, When: time.Now().UTC()}
	if len(mergeBases) > 1 {
		if err := s.checkMergeMatchesDiff(ctx, pull, tip, merger); err != nil {
			return "", err
		}
	}
	if opts.method == models.Rebase {
		return s.rebase(ctx, pull, tip, merger)
	}
	commit := git.Commit{Parents: []git.ID{tip, pull.HeadID}, Author: merger, Committer: merger}
	if commit.Message, err = s.message(ctx, repo, pull, opts); err != nil {
		return "", err
	}
	if commit.Tree, err = folder.MergeTrees(ctx, tip, pull.HeadID); err != nil {
		return "", err
	}
	if opts.method == models.Squash {
		authors, err := s.authors(ctx, pull)
		if err != nil {
			return "", err
		}
		// Take the author from the commits. An account's email address may be private.
		commit.Parents, commit.Author.Name, commit.Author.Email = commit.Parents[:1], authors[0].Name, authors[0].Email
	}
	return folder.WriteCommit(ctx, commit)
}

func (s *Service) rebase(ctx context.Context, pull *Pull, tip git.ID, merger git.Signature) (git.ID, error) {
	if limit := s.p.Limits.RebaseCommits; pull.Commits > limit {
		return "", models.TooLarge("%s has %d commits, and the limit for a rebase is %d. Merge or squash it.", pull.Ref(), pull.Commits, limit).On("method")
	}
	last, err := s.p.Git.Repo(pull.RepoID).Rebase(ctx, tip, pull.HeadID, merger)
	if err == nil {
		err = s.checkRebaseMatchesMerge(ctx, pull, tip, last)
	}
	if err == nil && last == tip {
		err = cannotMerge(pull, pull.BaseBranch+" has all of its changes already, so a rebase leaves nothing.")
	}
	return last, err
}

func (s *Service) message(ctx context.Context, repo access.Repo, pull *Pull, opts MergeOptions) (string, error) {
	subject, body, err := s.DefaultMessage(ctx, repo, pull, opts.method)
	if err != nil {
		return "", err
	}
	typed, err := text.Line("subject", opts.Subject, 2*s.p.Limits.TitleChars)
	if err == nil && opts.Body != nil {
		body, err = text.Body("body", *opts.Body, s.p.Limits.BodyChars)
	}
	return cmp.Or(typed, subject) + "\n\n" + body, err
}

// DefaultMessage returns the message of a merge or squash commit, for a user who gives none.
func (s *Service) DefaultMessage(ctx context.Context, repo access.Repo, pull *Pull, method models.MergeMethod) (subject, body string, err error) {
	if method != models.Squash {
		return fmt.Sprintf("Merge pull request #%d from %s", pull.Number, pull.HeadLabel()), pull.Title, nil
	}
	subject = fmt.Sprintf("%s (#%d)", pull.Title, pull.Number)
	commits, err := s.ownCommits(ctx, repo, pull)
	if err != nil {
		return "", "", err
	}
	var parts []string
	for _, commit := range commits {
		switch first, rest := splitMessage(commit.Message); {
		case len(commits) == 1 && first == pull.Title:
			parts = append(parts, rest)
		case len(commit.Parents) < 2:
			parts = append(parts, strings.TrimSpace("* "+first+"\n\n"+rest))
		}
	}
	authors, err := s.authors(ctx, pull)
	if err != nil {
		return "", "", err
	}
	others := collect.Map(authors[1:], func(author git.Signature) string { return "Co-authored-by: " + author.String() })
	body = truncate(strings.Join(parts, "\n\n"), s.p.Limits.BodyChars/2) + "\n\n" + strings.Join(others, "\n")
	return subject, strings.TrimSpace(body), nil
}

// ownCommits returns the pull request's newest commits, oldest first. If there are none, it returns the head commit.
func (s *Service) ownCommits(ctx context.Context, repo access.Repo, pull *Pull) ([]*git.Commit, error) {
	list, err := s.code.History(ctx, repo, pull.Range(), paging.Page{Size: squashedMessages})
	if err == nil && len(list.Items) == 0 {
		return s.p.Git.Repo(repo.ID).CommitsAt(ctx, string(pull.HeadID))
	}
	commits := slices.Clone(list.Items)
	slices.Reverse(commits)
	return commits, err
}

// maxSquashAuthors is how many authors a squash credits.
const maxSquashAuthors = 100

// authors lists the authors of the pull request's commits, once for each address, oldest first.
// If there are no commits, it returns the author of the head commit.
func (s *Service) authors(ctx context.Context, pull *Pull) (authors []git.Signature, err error) {
	folder := s.p.Git.Repo(pull.RepoID)
	ids, err := folder.History(ctx, pull.Range(), 0, int64(s.p.Limits.CommitsPerPush))
	if err != nil {
		return nil, err
	}
	if len(ids) == 0 {
		ids = []git.ID{pull.HeadID}
	}
	slices.Reverse(ids)
	err = folder.Commits(ctx, ids, func(commit *git.Commit) error {
		listed := slices.ContainsFunc(authors, func(author git.Signature) bool { return strings.EqualFold(author.Email, commit.Author.Email) })
		if !listed && len(authors) < maxSquashAuthors {
			authors = append(authors, commit.Author)
		}
		return nil
	})
	return authors, err
}

// checkMergeMatchesDiff refuses a merge whose result differs from its diff, which can happen with several merge bases.
// The diff starts at one merge base while git's merge uses them all, so the merge could undo changes on the base without review.
func (s *Service) checkMergeMatchesDiff(ctx context.Context, pull *Pull, tip git.ID, merger git.Signature) error {
	folder := s.p.Git.Repo(pull.RepoID)
	merged, err := folder.MergeTrees(ctx, tip, pull.HeadID)
	if err != nil {
		return err
	}
	shown, err := folder.MergeTreesFrom(ctx, pull.MergeBase, tip, pull.HeadID, merger)
	if isConflict(err) || err == nil && shown != merged {
		return cannotMerge(pull, "Its history crosses that of "+pull.BaseBranch+", so a merge would not do what its diff shows. Merge "+pull.BaseBranch+" into it, and push.")
	}
	return err
}

// checkRebaseMatchesMerge refuses a rebase that gives a different tree than a merge would. Reviewers saw the merge's result.
// A rebase silently drops changes that were made in a merge commit, and commits that the base once had and has reverted.
func (s *Service) checkRebaseMatchesMerge(ctx context.Context, pull *Pull, tip, rebased git.ID) error {
	folder := s.p.Git.Repo(pull.RepoID)
	merged, conflict := folder.MergeTrees(ctx, tip, pull.HeadID)
	if isConflict(conflict) {
		// The rebase succeeded where a merge conflicts, so there is no tree to compare with. Accept it only if it drops no merge commits.
		if merges, err := folder.HasMerges(ctx, git.Range{Head: pull.HeadID, Base: tip}); err != nil || !merges {
			return err
		}
	}
	if conflict != nil {
		return conflict
	}
	tree, err := folder.Stat(ctx, string(rebased)+"^{tree}")
	if err == nil && tree.ID != merged {
		err = cannotMerge(pull, "A rebase would leave out some of its changes, such as those made in a merge commit. Merge or squash it.")
	}
	return err
}

func isConflict(err error) bool {
	_, conflicts := errors.AsType[*git.Conflict](err)
	return conflicts
}
