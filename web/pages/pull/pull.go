// Package pull has the pages of a pull request: its conversation, commits and files, and the forms
// that review and merge it. What it shares with an issue is in package thread, and opening one is in package browse.
package pull

import (
	"forge/models"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/editor"
	"forge/web/pages/thread"
)

// Mount registers the pages. A GET answers with the form or the menu whose POST is at the same address.
func Mount(r pages.Router) {
	const pull = "/{owner}/{repo}/pull/{number}"
	signedIn, withFiles := r.SignedIn(), editor.WithFiles(r)

	r.Get(pull, in(show))
	r.Get(pull+".diff", in(sendAs(".diff")))
	r.Get(pull+".patch", in(sendAs(".patch")))
	r.Get(pull+"/commits", in(listCommits))
	r.Get(pull+"/files", in(showFiles))
	r.Get(pull+"/heading", in(showHeading))

	signedIn.Get(pull+"/merge", in(showMergeForm))
	r.Post(pull+"/merge", in(merge))
	r.Post(pull+"/delete-branch", in(deleteBranch))
	r.Post(pull+"/restore-branch", in(restoreBranch))
	r.Post(pull+"/draft", in(changeDraft))
	signedIn.Get(thread.Pattern+"/base", in(showBaseForm))
	r.Post(thread.Pattern+"/base", in(changeBase))
	signedIn.Get(thread.Pattern+"/reviewers", in(showReviewers))
	r.Post(thread.Pattern+"/reviewers", in(changeReviewers))

	withFiles.Post(pull+"/reviews", in(submitReview))
	r.Post(pull+"/reviews/discard", in(discardReview))
	r.Post(pull+"/reviews/{review}/dismiss", in(dismissReview))
	r.Post(pull+"/reviews/{review}/dismiss/delete-reason", in(deleteDismissalReason))

	signedIn.Get(pull+"/threads/new", in(showLineForm))
	withFiles.Post(pull+"/threads", in(commentOnLines))
	const one = pull + "/threads/{thread}"
	r.Get(one, in(showDiscussion))
	signedIn.Get(one+"/reply", inDiscussion(showReplyForm))
	withFiles.Post(one+"/reply", inDiscussion(reply))
	r.Post(one+"/resolve", inDiscussion(resolve))
	signedIn.Get(one+"/edit", inDiscussion(showPendingForm))
	withFiles.Post(one+"/edit", inDiscussion(editPending))
	r.Post(one+"/delete", inDiscussion(discardPending))
}

// subject is a pull request as one viewer holds it.
type subject struct {
	thread.Subject

	pull *pulls.Pull
}

// in adapts a handler for a route that has a {number}. The number of an issue leads to that issue.
func in(handle func(c *pages.Request, s subject) error) pages.Handler {
	return thread.In(func(c *pages.Request, s thread.Subject) error {
		if s.Issue.Kind == models.KindIssue && c.R.URL.Path == s.Repo.Path()+"/pull/"+c.Param("number") {
			return c.Moved(s.Issue.Path())
		}
		pull, err := c.Pulls.Of(c.Context(), s.Repo, s.Issue)
		if err != nil {
			return err
		}
		return handle(c, subject{s, pull})
	})
}

// path returns that of one of the pull request's own pages or controls, such as "/files".
func (s subject) path(rest string) string { return s.Issue.Path() + rest }

func (s subject) open() bool { return s.Issue.State == models.Open }
