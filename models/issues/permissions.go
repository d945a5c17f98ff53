package issues

import (
	"forge/models"
	"forge/models/access"
	"forge/models/issues/attachments"
)

// Pages call the May functions, and operations make the same checks, so a page shows exactly the controls that work.

// MayCreate reports whether the actor may open an issue, or upload an attachment.
func MayCreate(repo access.Repo) bool { return repo.May(access.Participate) }

// MayTriage reports whether the actor may label, assign, set milestones, lock, and change issues in bulk.
func MayTriage(repo access.Repo) bool { return repo.May(access.Triage) }

// MayManage reports whether the actor may pin and transfer issues, and create, edit and delete labels and milestones.
func MayManage(repo access.Repo) bool { return repo.May(access.ManageIssuesAndPulls) }

// MayComment reports whether the actor may comment and react.
func MayComment(repo access.Repo, issue *models.IssueRow) bool {
	return CheckComment(repo, issue) == nil
}

// MayClose reports whether the actor may close and reopen the issue.
func MayClose(repo access.Repo, issue *models.IssueRow) bool { return checkClose(repo, issue) == nil }

// MayEdit reports whether the actor may change the issue's title and body, and tick its tasks.
func MayEdit(repo access.Repo, issue *models.IssueRow) bool { return CheckEdit(repo, issue) == nil }

// MayDeleteComment reports whether the actor may delete the comment.
func MayDeleteComment(repo access.Repo, comment *models.Comment) bool {
	return checkDeleteComment(repo, comment) == nil
}

// CheckComment returns the reason why the actor may not comment, or nil. Pages show it in place of the comment form.
func CheckComment(repo access.Repo, issue *models.IssueRow) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	if blockedByLock(repo, issue) {
		return models.Forbidden("%s is locked. Only people with triage access can add to it.", issue.Ref())
	}
	return nil
}

// blockedByLock reports whether the issue is locked for the actor. It tests only the role, so a deploy key with write access passes.
func blockedByLock(repo access.Repo, issue *models.IssueRow) bool {
	return issue.Locked && !repo.Role().AtLeast(models.RoleTriage)
}

func checkClose(repo access.Repo, issue *models.IssueRow) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	if blockedByLock(repo, issue) {
		return models.Forbidden("%s is locked. Only people with triage access can close or reopen it.", issue.Ref())
	}
	if !isAuthor(repo, issue.AuthorID) && !MayTriage(repo) {
		return models.Forbidden("Only its author or someone with triage access can close or reopen %s.", issue.Ref())
	}
	return nil
}

// CheckEdit returns the reason why MayEdit is false, or nil. Editing requires the right to comment, so that it cannot bypass a lock.
func CheckEdit(repo access.Repo, issue *models.IssueRow) error {
	if err := CheckComment(repo, issue); err != nil {
		return err
	}
	if !isAuthor(repo, issue.AuthorID) && !MayManage(repo) {
		return models.Forbidden("Only its author or someone with write access can edit %s.", issue.Ref())
	}
	return nil
}

// CheckEditComment returns the reason why the actor may not edit the comment or tick its tasks, or nil.
func CheckEditComment(repo access.Repo, issue *models.IssueRow, comment *models.Comment) error {
	if err := CheckComment(repo, issue); err != nil {
		return err
	}
	if !isAuthor(repo, comment.AuthorID) {
		return models.Forbidden("Only its author can edit a comment.")
	}
	return nil
}

func checkDeleteComment(repo access.Repo, comment *models.Comment) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	if !isAuthor(repo, comment.AuthorID) && !MayManage(repo) {
		return models.Forbidden("Only its author or someone with write access can delete a comment.")
	}
	return nil
}

// CheckDelete returns the reason why the actor may not delete the issue, or nil. Administrators may, even in an archived repository.
func CheckDelete(repo access.Repo, issue *models.IssueRow) error {
	if err := repo.Check(access.ManageAccessAndData); err != nil {
		return err
	}
	if issue.Kind == models.KindPR {
		return models.Invalid("%s is a pull request, which cannot be deleted. Edit its text, then delete the earlier versions.", issue.Ref())
	}
	return nil
}

// MayDeleteVersions reports whether the actor may delete versions of a text that one of these users wrote or edited.
func MayDeleteVersions(repo access.Repo, writerIDs ...int64) bool {
	return checkDeleteVersions(repo, writerIDs...) == nil
}

func checkDeleteVersions(repo access.Repo, writerIDs ...int64) error {
	return attachments.CheckErase(repo, writerIDs,
		models.Forbidden("Only the text's author, whoever made that version, or someone with admin access can delete it."))
}

func isAuthor(repo access.Repo, authorID int64) bool {
	return authorID != 0 && authorID == repo.Actor.ID()
}
