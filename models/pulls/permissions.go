package pulls

import (
	"forge/models"
	"forge/models/access"
	"forge/models/issues"
)

// Each May function uses the same check as its operation, so a page shows exactly the controls that work.
// For comments on lines and replies, use issues.MayComment.

func MayOpen(repo access.Repo) bool { return repo.May(access.Participate) }

// MayMerge reports whether the actor may merge pull requests and dismiss reviews.
func MayMerge(repo access.Repo) bool { return repo.May(access.ManageIssuesAndPulls) }

// MayChange reports whether the actor may change the pull request's base and draft state.
func MayChange(repo access.Repo, pull *Pull) bool { return CheckChange(repo, &pull.IssueRow) == nil }

// MayGiveVerdict reports whether the actor may approve and request changes, and not just comment.
func MayGiveVerdict(repo access.Repo, pull *Pull) bool {
	return checkVerdict(repo, &pull.IssueRow) == nil
}

// MayRequest reports whether the actor may ask for reviews and withdraw requests.
func MayRequest(repo access.Repo, pull *Pull) bool { return CheckRequest(repo, &pull.IssueRow) == nil }

// MayResolve reports whether the actor may resolve or unresolve the thread.
func MayResolve(repo access.Repo, pull *Pull, thread *Thread) bool {
	return !thread.Pending() && checkResolve(repo, &pull.IssueRow, thread.StarterID) == nil
}

// CheckChange returns the reason why MayChange is false, or nil.
func CheckChange(repo access.Repo, issue *models.IssueRow) error {
	if err := issues.CheckEdit(repo, issue); err != nil {
		return err
	}
	return checkOpen(issue)
}

func checkVerdict(repo access.Repo, issue *models.IssueRow) error {
	if err := issues.CheckComment(repo, issue); err != nil {
		return err
	}
	if issue.AuthorID == repo.Actor.ID() {
		return models.Forbidden("You cannot approve or request changes on your own pull request. Comment on it instead.").On("verdict")
	}
	return checkOpen(issue)
}

// CheckRequest returns the reason why MayRequest is false, or nil.
func CheckRequest(repo access.Repo, issue *models.IssueRow) error {
	if err := issues.CheckComment(repo, issue); err != nil {
		return err
	}
	if issue.AuthorID != repo.Actor.ID() && !issues.MayTriage(repo) {
		return models.Forbidden("Only its author or someone with triage access can ask for reviews of %s.", issue.Ref())
	}
	return checkOpen(issue)
}

func checkResolve(repo access.Repo, issue *models.IssueRow, starterID int64) error {
	if err := issues.CheckComment(repo, issue); err != nil {
		return err
	}
	if me := repo.Actor.ID(); me != issue.AuthorID && me != starterID && !issues.MayManage(repo) {
		return models.Forbidden("Only whoever started a thread, the author of %s or someone with write access can resolve it.", issue.Ref())
	}
	return nil
}

func checkOpen(issue *models.IssueRow) error {
	switch {
	case issue.Merged():
		return models.Conflict("%s was merged already.", issue.Ref())
	case issue.State == models.Closed:
		return models.Conflict("%s is closed. Reopen it first.", issue.Ref())
	}
	return nil
}
