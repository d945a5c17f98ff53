// Package pull serves the pages of a pull request: its conversation, commits and files, and the forms that review and merge it.
// The parts that it shares with an issue are in package thread. The form that opens a pull request is in package browse.
package pull

import (
	"forge/models"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/pages/thread"
)

// Mount registers the pages. Where a path has both methods, GET returns the form or menu and POST submits it.
func Mount(r pages.Router) {
	const pull = "/{owner}/{repo}/pull/{number}"
	signedIn, withFiles := r.SignedIn(), editor.WithFiles(r)

	r.Get(pull, withPull(show))
	r.Get(pull+".diff", withPull(download(".diff")))
	r.Get(pull+".patch", withPull(download(".patch")))
	r.Get(pull+"/commits", withPull(listCommits))
	r.Get(pull+"/files", withPull(showFiles))
	r.Get(pull+"/heading", withPull(showHeading))

	signedIn.Get(pull+"/merge", withPull(showMergeForm))
	r.Post(pull+"/merge", withPull(merge))
	r.Post(pull+"/delete-branch", withPull(deleteBranch))
	r.Post(pull+"/restore-branch", withPull(restoreBranch))
	r.Post(pull+"/draft", withPull(changeDraft))
	signedIn.Get(thread.Pattern+"/base", withPull(showBaseForm))
	r.Post(thread.Pattern+"/base", withPull(changeBase))
	signedIn.Get(thread.Pattern+"/reviewers", withPull(showReviewers))
	r.Post(thread.Pattern+"/reviewers", withPull(changeReviewers))

	withFiles.Post(pull+"/reviews", withPull(submitReview))
	r.Post(pull+"/reviews/discard", withPull(discardReview))
	r.Post(pull+"/reviews/{review}/dismiss", withPull(dismissReview))
	r.Post(pull+"/reviews/{review}/dismiss/delete-reason", withPull(deleteDismissalReason))

	signedIn.Get(pull+"/threads/new", withPull(showLineForm))
	withFiles.Post(pull+"/threads", withPull(commentOnLines))
	const one = pull + "/threads/{thread}"
	r.Get(one, withPull(showDiscussion))
	signedIn.Get(one+"/reply", withDiscussion(showReplyForm))
	withFiles.Post(one+"/reply", withDiscussion(reply))
	r.Post(one+"/resolve", withDiscussion(resolve))
	signedIn.Get(one+"/edit", withDiscussion(showPendingForm))
	withFiles.Post(one+"/edit", withDiscussion(editPending))
	r.Post(one+"/delete", withDiscussion(discardPending))
}

// subject is a pull request, with the viewer's access to its repository.
type subject struct {
	thread.Subject

	pull *pulls.Pull
}

// withPull adapts a handler for a route with a {number} parameter. If the number is an issue's, /pull/{number} redirects to the issue.
func withPull(handle func(c *pages.Request, s subject) error) pages.Handler {
	return thread.WithSubject(func(c *pages.Request, s thread.Subject) error {
		if s.Issue.Kind == models.KindIssue && c.R.URL.Path == s.Repo.Path()+"/pull/"+c.Param("number") {
			return c.RedirectPermanent(s.Issue.Path())
		}
		pull, err := c.Pulls.ForIssue(c.Context(), s.Repo, s.Issue)
		if err != nil {
			return err
		}
		return handle(c, subject{s, pull})
	})
}

// path returns the path of one of the pull request's pages or actions, such as "/files".
func (s subject) path(rest string) string { return s.Issue.Path() + rest }

func (s subject) open() bool { return s.Issue.State == models.Open }
