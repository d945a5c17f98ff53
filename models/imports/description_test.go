package imports_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"forge/models/imports"
	"forge/test/fixture"
	"forge/test/githubtest"
	"forge/test/openapi"
)

func TestAnImportAndTheStandInSpeakAsGitHubDescribes(t *testing.T) {
	w, description := newWorld(t), openapi.GitHub(t)
	source := w.hub.Add(tracker(t))
	source.Issues[0].Assignees, source.Issues[2].Assignees, source.Issues[2].Labels = []string{"mona"}, []string{"mona"}, source.Labels[:1]
	thumb := []githubtest.Reaction{{Author: "mona", Content: "+1"}}
	source.Issues[0].Reactions, source.Comments[0].Reactions, source.Comments[3].Reactions = thumb, thumb, thumb
	for i, issue := range source.Issues[2:] {
		issue.Pull.Reviews = []*githubtest.Review{{ID: int64(20 + i), Author: "ada", State: "APPROVED", Submitted: githubtest.Day(5)}}
	}
	source.Events = pinnings(1, 1, 1, githubtest.Day(2))
	var asked []url.URL
	w.hub.Intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if !strings.Contains(r.URL.Path, ".git/") {
			w.hub.Change(func() { asked = append(asked, *r.URL) })
		}
		return false
	})
	w.finish(w.start(false), "1 imported")
	w.hub.Intercept(nil)

	var paths []string
	for _, address := range asked {
		path := strings.NewReplacer("/orgs/octo", "/orgs/{org}", "/repos/octo/api", "/repos/{owner}/{repo}").Replace(address.Path)
		path = strings.NewReplacer("/pulls/8", "/pulls/{pull_number}", "/pulls/9", "/pulls/{pull_number}",
			"/issues/1", "/issues/{issue_number}", "/comments/1", "/comments/{comment_id}").Replace(path)
		operation := description.Operation(http.MethodGet, path)
		if paths = append(paths, path); operation == nil {
			t.Fatalf("GitHub has no GET %s", path)
		}
		for name := range address.Query() {
			if !slices.Contains(description.Parameters(operation), name) {
				t.Errorf("%s takes no %q", path, name)
			}
		}
		response := fixture.Must(http.DefaultClient.Do(fixture.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, w.hub.URL+address.String(), nil))(t)))(t)
		body := fixture.Must(io.ReadAll(response.Body))(t)
		fixture.OK(t, response.Body.Close())
		answer, _ := description.Response(operation, http.StatusOK)
		// The description does not allow head.repo to be null. The stand-in sends null for a deleted fork, as GitHub's clients expect.
		faults := slices.DeleteFunc(description.Check(answer.JSON(), body), func(fault string) bool { return fault == "$[].head.repo is never of the type null" })
		if len(faults) > 0 || len(body) < len("[{}]\n") {
			t.Errorf("%s: %q in %s", path, faults, body)
		}
	}
	slices.Sort(paths)
	fixture.Equal(t, len(slices.Compact(paths)), 12)

	// The stand-in leaves out some of the fields in SourceRepo.
	stored := fixture.Must(json.Marshal(imports.SourceRepo{Topics: []string{"go"}, HasPulls: new(true)}))(t)
	fixture.Equal(t, len(description.Check(description.Schema("minimal-repository"), stored)), 0)
}
