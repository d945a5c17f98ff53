package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"forge/test/harness"
)

func TestIssueAccessByAPI(t *testing.T) {
	t.Parallel()
	for _, scope := range []string{"read", "write", "admin"} {
		t.Run(scope, func(t *testing.T) {
			t.Parallel()
			checkIssueAccess(t, func(server *harness.Server, person *harness.Person) issueFrontEnd {
				client, token := server.Web(t), ""
				if person != nil {
					token = person.SSH("token", "create", "test", "--scope", scope).OK()
				}
				return issueFrontEnd{
					try: func(t *testing.T, scene issueScene, action string) verdict {
						return tryByAPI(client.With(t), token, apiActions(scene)[action])
					},
					lacks:        []string{"attach", "react", "change in bulk", "pin", "transfer"},
					readOnly:     scope == "read",
					noAdminScope: scope != "admin",
				}
			})
		})
	}
}

// apiActions has a method, a path and perhaps a body for each action.
func apiActions(s issueScene) map[string]string {
	repo := " /api/v3/repos/" + s.repo
	issue, comment := repo+"/issues/"+s.number, fmt.Sprint(repo, "/issues/comments/", s.comment)
	label, milestone := repo+"/labels/"+url.PathEscape(s.name), fmt.Sprint(repo, "/milestones/", s.milestone)
	lock := "PUT"
	if strings.HasSuffix(s.repo, "/locked") {
		lock = "DELETE"
	}
	return map[string]string{
		"open an issue":               "POST" + repo + `/issues {"title":"Another"}`,
		"comment":                     "POST" + issue + `/comments {"body":"More"}`,
		"rename":                      "PATCH" + issue + ` {"title":"Renamed"}`,
		"tick a task":                 "PATCH" + issue + ` {"body":"- [x] task"}`,
		"edit the body":               "PATCH" + issue + ` {"body":"Edited"}`,
		"edit the author's comment":   "PATCH" + comment + ` {"body":"Edited"}`,
		"delete the author's comment": "DELETE" + comment,
		"label":                       "POST" + issue + `/labels ["` + s.name + `"]`,
		"assign":                      "POST" + issue + `/assignees {"assignees":["the-admin"]}`,
		"set the milestone":           "PATCH" + issue + fmt.Sprintf(` {"milestone":%d}`, s.milestone),
		"close":                       "PATCH" + issue + ` {"state":"closed"}`,
		"lock or unlock":              lock + issue + "/lock",
		"delete a version":            "DELETE" + repo + "/issues/" + s.spare + "/versions/1",
		"delete an attachment":        "DELETE /api/v3/attachments/" + s.attachment,
		"delete an issue":             "DELETE" + repo + "/issues/" + s.spare,
		"create a label":              "POST" + repo + `/labels {"name":"new ` + s.name + `"}`,
		"edit a label":                "PATCH" + label + ` {"description":"Edited"}`,
		"delete a label":              "DELETE" + label,
		"create a milestone":          "POST" + repo + `/milestones {"title":"new ` + s.name + `"}`,
		"edit a milestone":            "PATCH" + milestone + ` {"description":"Edited"}`,
		"close a milestone":           "PATCH" + milestone + ` {"state":"closed"}`,
		"delete a milestone":          "DELETE" + milestone,
	}
}

func tryByAPI(client *harness.Client, token, line string) verdict {
	parts := append(strings.SplitN(line, " ", 3), "")
	request := client.Request(parts[0], parts[1], strings.NewReader(parts[2]))
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	switch answer := client.Do(request); {
	case answer.Status < http.StatusMultipleChoices:
		return verdictDone
	case answer.Status == http.StatusUnauthorized, answer.Status == http.StatusForbidden && strings.Contains(answer.Body, "is suspended"):
		return verdictSignIn
	case answer.Status == http.StatusForbidden:
		return verdictForbidden
	case answer.Status == http.StatusNotFound:
		return verdictNotFound
	default:
		return verdict(answer.Body)
	}
}
