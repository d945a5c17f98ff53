package e2e

import (
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// searchFrontEnd runs a search of acme/find, and returns the numbers found in ascending order or, on failure, the whole response.
type searchFrontEnd func(t *testing.T, kind, search string) string

func ascending(numbers []string) string {
	slices.Sort(numbers)
	return strings.Join(slices.Compact(numbers), " ")
}

func searchFrontEnds(p project) map[string]searchFrontEnd {
	links := regexp.MustCompile(`href="/acme/find/(?:issues|pull)/(\d+)"`)
	onPage := func(page harness.Page) string {
		var numbers []string
		for _, match := range links.FindAllStringSubmatch(page.Body, -1) {
			numbers = append(numbers, match[1])
		}
		if len(numbers) == 0 {
			return html.UnescapeString(page.Body)
		}
		return ascending(numbers)
	}
	// The searches of the whole site name the repository and the kind, and have no default state.
	across := func(kind, search string) string { return url.QueryEscape("repo:acme/find is:" + kind + " " + search) }
	token := p.bob.Token()
	return map[string]searchFrontEnd{
		"ssh": func(t *testing.T, kind, search string) string {
			result := p.bob.With(t).SSH(kind, "list -R acme/find --state all --jq .[].number --search", search)
			if result.Status != 0 {
				return result.Stderr
			}
			return ascending(strings.Fields(result.Stdout))
		},
		"list": func(t *testing.T, kind, search string) string {
			path := map[string]string{"issue": "/issues", "pr": "/pulls"}[kind]
			return onPage(p.outsider.With(t).Get(p.path + path + "?state=all&q=" + url.QueryEscape(search)))
		},
		"site": func(t *testing.T, kind, search string) string {
			return onPage(p.outsider.With(t).Get("/search?q=" + across(kind, search)))
		},
		"api": func(t *testing.T, kind, search string) string {
			client := p.server.Web(t)
			request := client.Request(http.MethodGet, "/api/v3/search/issues?q="+across(kind, search), nil)
			request.Header.Set("Authorization", "token "+token)
			var answer struct {
				Message string
				Items   []struct{ Number int }
			}
			fixture.OK(t, json.Unmarshal([]byte(client.Do(request).Body), &answer))
			var numbers []string
			for _, item := range answer.Items {
				numbers = append(numbers, strconv.Itoa(item.Number))
			}
			return answer.Message + ascending(numbers)
		},
	}
}

// seedSearches makes the issues 1 to 4 and the pull requests 5 to 8.
func seedSearches(t *testing.T) project {
	p := startReviewing(t).project(t, "find")
	p.ada.SSH("repo set-default", p.name).OK()
	for _, line := range []string{
		"issue create --title Out of memory --body panic: in std::vector --label bug",
		"issue create --title Memory leak --body We run out of Safari tabs, see #1",
		"issue create --title Slow start --label question",
		"issue comment 4 --body Only on Safari",
		"issue close 3 --reason not planned",
		"issue close 4",
		"repo collaborator add bob",
		"repo protection set ma* --approvals 1",
		"repo create acme/hidden",
		"label create embargo -R acme/hidden",
	} {
		p.ada.SSH(line).OK()
	}
	for _, branch := range []string{"a", "b", "c", "d"} {
		p.propose(branch, branch+".txt", branch)
	}
	p.ada.SSH("pr ready 7 --undo").OK()
	p.ada.SSH("pr edit 8 --base a").OK()
	p.bob.SSH("pr review 5 -R acme/find --approve").OK()
	p.bob.SSH("pr review 6 -R acme/find --request-changes --body No").OK()
	return p
}

func TestOneSearchLanguageOnEveryFrontEnd(t *testing.T) {
	t.Parallel()
	p := seedSearches(t)
	finds := map[string]string{
		`issue "out of memory"`: "2", "issue out of memory": "2 3", "issue panic: std::vector": "2",
		"issue state:closed": "3 4", "issue state:open": "1 2", `issue reason:"not planned"`: "3", "issue reason:completed": "4",
		"issue safari in:title": "1", "issue safari in:body": "3", "issue safari in:title,comments": "1 4",
		"issue leak OR slow": "3 4", "issue memory label:bug OR label:question": "2", "issue #1": "1", "issue #2 OR #4": "2 4",
		"pr head:b": "6", "pr base:main": "5 6 7", "pr draft:false": "5 6 8", "pr draft:true": "7", "pr reviewed-by:@me": "5 6",
		"pr review:approved": "5", "pr review:changes_requested": "6", "pr review:required": "7", "pr review:none": "7 8",
	}
	refuses := map[string]string{
		"commenter:ada":          `Forge cannot search by "commenter:"`,
		"label:bgu":              `no label "bgu". Did you mean "bug"?`,
		"crash -label:bug,nope":  `no label "nope"`,
		"milestone:v9":           `no milestone "v9"`,
		"#1 OR assignee:nobody":  `no user named "nobody"`,
		"label:embargo":          `no label "embargo".`,
		"(label:bug OR #1) slow": "cannot have parentheses",
	}
	for name, search := range searchFrontEnds(p) {
		t.Run(name, func(t *testing.T) {
			for typed, want := range finds {
				kind, words, _ := strings.Cut(typed, " ")
				if got := search(t, kind, words); got != want {
					t.Errorf("%s finds %.100q, want %q", typed, got, want)
				}
			}
			for typed, want := range refuses {
				if got := search(t, "issue", typed); !strings.Contains(got, want) {
					t.Errorf("%s gets %.100q, want %q", typed, got, want)
				}
			}
		})
	}

	// An approval stops counting in a search when it stops counting for a merge.
	p.work.work.Git("switch", "-q", "a")
	p.work.commitFile("more.txt", "more")
	p.bob.Git(p.work.work.Dir, "push", "forge:acme/find", "a").OK()
	awaitEvents(t, p.server)
	fixture.Equal(t, p.ada.SSH("pr view 5 --jq .reviewDecision").OK(), "REVIEW_REQUIRED")
	fixture.Equal(t, p.ada.SSH("pr list --jq .[].number --search review:approved OR review:required").OK(), "7\n5")
	fixture.Equal(t, p.ada.SSH("pr list --search review:approved").OK(), "")

	// A reason implies a closed issue, though a list shows open ones by default.
	fixture.Equal(t, p.ada.SSH("issue list --jq .[].number --search reason:completed").OK(), "4")
	p.web.Get(p.path+"/issues?state=open&q=reason:completed").Expect(http.StatusOK, "Slow start")
	fixture.Equal(t, p.ada.SSH(`issue list --jq .[].number --search "state:closed memory"`).OK(), "3")
	p.ada.SSH("issue list --label bgu").Expect(1, `acme/find has no label "bgu"`)
	p.bob.SSH("issue list --search org:acme label:embargo").Expect(1, `no label "embargo"`)
	p.ada.SSH("issue list -R acme/hidden --label embargo").OK()

	p.ada.SSH("repo edit acme/hidden --description out of sight").OK()
	p.ada.SSH("repo edit acme/find --description sight of out").OK()
	fixture.Equal(t, p.ada.SSH(`repo list --jq .[].name --search "out of sight"`).OK(), "hidden")
}
