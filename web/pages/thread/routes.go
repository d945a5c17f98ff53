package thread

import (
	"forge/models/issues"
	"forge/web/pages"
	"forge/web/pages/editor"
)

// Pattern is the route of an issue's page. The actions that issues and pull requests share are under it.
const Pattern = "/{owner}/{repo}/issues/{number}"

// Mount registers the shared actions. Where a path has both methods, GET returns the form or menu and POST submits it.
func Mount(r pages.Router) {
	signedIn, withFiles := r.SignedIn(), editor.WithFiles(r)

	withFiles.Post(Pattern+"/comments", WithSubject(createComment))
	withFiles.Post(Pattern+"/state", WithSubject(changeState))
	signedIn.Get(Pattern+"/title", WithSubject(showTitleForm))
	r.Post(Pattern+"/title", WithSubject(rename))
	r.Get(Pattern+titleHistoryRoute, withHistory(true, showHistory))
	r.Post(Pattern+titleHistoryRoute+"/delete", withHistory(true, deleteVersions))
	r.Post(Pattern+"/lock", WithSubject(changeLock))
	r.Post(Pattern+"/attachments/{attachment}/delete", withPost(deleteAttachment))
	r.Get("/"+issues.ByID+"/{id:[0-9]+}/*", followByID)

	signedIn.Get(Pattern+"/labels", WithSubject(showPicker(LabelPicker)))
	r.Post(Pattern+"/labels", WithSubject(changeLabels))
	signedIn.Get(Pattern+"/assignees", WithSubject(showPicker(AssigneePicker)))
	r.Post(Pattern+"/assignees", WithSubject(changeAssignees))
	signedIn.Get(Pattern+"/milestone", WithSubject(showPicker(MilestonePicker)))
	r.Post(Pattern+"/milestone", WithSubject(changeMilestone))

	const comment = Pattern + "/comments/{comment}"
	r.Get(comment, withPost(showPost))
	r.Get(comment+"/text", withPost(showText))
	r.Post(comment+"/delete", withPost(deleteComment))
	for _, post := range []string{Pattern, comment} {
		r.Get(post+"/actions", withPost(showActions))
		r.Get(post+"/history", withHistory(false, showHistory))
		r.Post(post+"/history/delete", withHistory(false, deleteVersions))
		signedIn.Get(post+"/quote", withPost(quote))
		signedIn.Get(post+"/edit", withPost(showEditForm))
		withFiles.Post(post+"/edit", withPost(edit))
		signedIn.Get(post+"/tasks", withPost(showTasks))
		r.Post(post+"/tasks", withPost(tickTask))
		signedIn.Get(post+"/reactions", withPost(showReactions))
		r.Post(post+"/reactions", withPost(react))
	}
}
