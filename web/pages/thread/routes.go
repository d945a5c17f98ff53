package thread

import (
	"forge/models/issues"
	"forge/web/pages"
	"forge/web/pages/editor"
)

// Pattern is the route of an issue's page, under which the controls of every thread lie.
const Pattern = "/{owner}/{repo}/issues/{number}"

// Mount registers the controls. A GET answers with the form or the menu whose POST is at the same address.
func Mount(r pages.Router) {
	signedIn, withFiles := r.SignedIn(), editor.WithFiles(r)

	withFiles.Post(Pattern+"/comments", In(createComment))
	withFiles.Post(Pattern+"/state", In(changeState))
	signedIn.Get(Pattern+"/title", In(showTitleForm))
	r.Post(Pattern+"/title", In(rename))
	r.Get(Pattern+titleHistoryRoute, inHistory(true, showHistory))
	r.Post(Pattern+titleHistoryRoute+"/delete", inHistory(true, deleteVersions))
	r.Post(Pattern+"/lock", In(changeLock))
	r.Post(Pattern+"/attachments/{attachment}/delete", inPost(deleteAttachment))
	r.Get("/"+issues.ByID+"/{id:[0-9]+}/*", followByID)

	signedIn.Get(Pattern+"/labels", In(showPicker(LabelPicker)))
	r.Post(Pattern+"/labels", In(changeLabels))
	signedIn.Get(Pattern+"/assignees", In(showPicker(AssigneePicker)))
	r.Post(Pattern+"/assignees", In(changeAssignees))
	signedIn.Get(Pattern+"/milestone", In(showPicker(MilestonePicker)))
	r.Post(Pattern+"/milestone", In(changeMilestone))

	const comment = Pattern + "/comments/{comment}"
	r.Get(comment, inPost(findComment))
	r.Get(comment+"/text", inPost(showText))
	r.Post(comment+"/delete", inPost(deleteComment))
	for _, post := range []string{Pattern, comment} {
		r.Get(post+"/actions", inPost(showActions))
		r.Get(post+"/history", inHistory(false, showHistory))
		r.Post(post+"/history/delete", inHistory(false, deleteVersions))
		signedIn.Get(post+"/quote", inPost(quote))
		signedIn.Get(post+"/edit", inPost(showEditForm))
		withFiles.Post(post+"/edit", inPost(edit))
		signedIn.Get(post+"/tasks", inPost(showTasks))
		r.Post(post+"/tasks", inPost(tickTask))
		signedIn.Get(post+"/reactions", inPost(showReactions))
		r.Post(post+"/reactions", inPost(react))
	}
}
