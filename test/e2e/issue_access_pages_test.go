package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestIssueAccessOnPages(t *testing.T) {
	t.Parallel()
	checkIssueAccess(t, func(server *harness.Server, person *harness.Person) issueFrontEnd {
		client := server.Web(t)
		if person != nil {
			client = person.Web()
		}
		client.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		return issueFrontEnd{
			try:    func(_ *testing.T, scene issueScene, action string) verdict { return tryOnPage(client, scene, action) },
			offers: func(_ *testing.T, scene issueScene) func(string) bool { return offeredOnPages(client, scene) },
		}
	})
}

// pageAction is a form's target and fields, and the markup of the control that leads to it.
type pageAction struct {
	path    string
	form    url.Values
	control string
}

func pageActions(s issueScene) map[string]pageAction {
	repo := "/" + s.repo
	issue := repo + "/issues/" + s.number
	spare := repo + "/issues/" + s.spare
	comment := fmt.Sprint(issue, "/comments/", s.comment)
	label, milestone := fmt.Sprint(repo, "/labels/", s.label), fmt.Sprint(repo, "/milestones/", s.milestone)
	at := func(path string, pairs ...string) pageAction {
		return pageAction{path, fields(pairs...), `="` + path + `"`}
	}
	from := func(control string, action pageAction) pageAction {
		action.control = `="` + control + `"`
		return action
	}
	return map[string]pageAction{
		"open an issue":               from(repo+"/issues/new", at(repo+"/issues", "title", "Another")),
		"attach":                      from(repo+"/issues/new", at(repo+"/attachments")),
		"comment":                     at(issue+"/comments", "body", "More"),
		"react":                       at(comment+"/reactions", "give", "heart"),
		"rename":                      at(issue+"/title", "title", "Renamed", "revision", "1"),
		"tick a task":                 at(issue+"/tasks", "task", "0", "checked", "true"),
		"edit the body":               at(issue+"/edit", "body", "Edited"),
		"edit the author's comment":   at(comment+"/edit", "body", "Edited", "revision", "1"),
		"delete the author's comment": at(comment + "/delete"),
		"label":                       at(issue+"/labels", "labels", s.name),
		"assign":                      at(issue+"/assignees", "assignees", "the-write"),
		"set the milestone":           at(issue+"/milestone", "milestone", s.name),
		"change in bulk":              at(repo+"/issues/bulk", "issue", s.number, "add_label", "bug"),
		"close":                       at(issue+"/state", "state", "closed"),
		"lock or unlock":              at(issue+"/lock", "locked", fmt.Sprint(s.repo != "acme/locked")),
		"pin":                         at(issue+"/pin", "pinned", "true"),
		"transfer":                    at(issue+"/transfer", "repo", s.otherRepo),
		"delete a version":            at(spare+"/history/delete", "version", "1"),
		"delete an attachment":        at(spare + "/attachments/" + s.attachment + "/delete"),
		"delete an issue":             at(spare + "/delete"),
		"create a label":              from(repo+"/labels?edit=new", at(repo+"/labels", "name", "new "+s.name)),
		"edit a label":                from(fmt.Sprint(repo, "/labels?edit=", s.label), at(label+"/update", "color", "#123")),
		"delete a label":              at(label + "/delete"),
		"create a milestone":          from(repo+"/milestones/new", at(repo+"/milestones", "title", "new "+s.name)),
		"edit a milestone":            from(milestone+"/edit", at(milestone+"/update", "due", "2027-03-01")),
		"close a milestone":           at(milestone+"/state", "state", "closed"),
		"delete a milestone":          at(milestone + "/delete"),
	}
}

func tryOnPage(client *harness.Client, scene issueScene, name string) verdict {
	action := pageActions(scene)[name]
	if name == "tick a task" || name == "edit the body" {
		_, rest, _ := strings.Cut(client.Get("/"+scene.repo+"/issues/"+scene.number).Body, `data-revision="`)
		revision, _, _ := strings.Cut(rest, `"`)
		action.form.Set("revision", revision)
	}
	var page harness.Page
	if name == "attach" {
		page = client.Upload(action.path, nil, harness.File{Name: "log.txt", Content: "log"})
	} else {
		page = client.Post(action.path, action.form)
	}
	switch {
	case strings.HasPrefix(page.Header.Get("Location"), "/login"):
		return verdictSignIn
	case page.Status == http.StatusSeeOther, page.Status == http.StatusCreated:
		return verdictDone
	case page.Status == http.StatusForbidden:
		return verdictForbidden
	case page.Status == http.StatusNotFound:
		return verdictNotFound
	}
	return verdict(http.StatusText(page.Status))
}

func offeredOnPages(client *harness.Client, scene issueScene) func(string) bool {
	issue := "/issues/" + scene.number
	var markup strings.Builder
	for _, path := range []string{"/issues", issue, issue + "/actions", fmt.Sprint(issue, "/comments/", scene.comment, "/actions"), "/labels", "/milestones"} {
		markup.WriteString(client.Get("/" + scene.repo + path).Body)
	}
	for _, path := range []string{"", "/history", "/actions"} {
		markup.WriteString(client.Get("/" + scene.repo + "/issues/" + scene.spare + path).Body)
	}
	return func(action string) bool { return strings.Contains(markup.String(), pageActions(scene)[action].control) }
}
