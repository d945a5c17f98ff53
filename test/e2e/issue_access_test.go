package e2e

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"forge/test/harness"
)

// issueRule says who may do one thing. Each list names every viewer who may, where they can read the repository.
type issueRule struct{ action, who, whoWhenLocked string }

// issueRules lists the rules in an order in which no action undoes what a later one needs.
func issueRules() []issueRule {
	const (
		writers  = "write maintain admin"
		triagers = "triage " + writers
		signedIn = "outsider author read " + triagers
	)
	return []issueRule{
		{"open an issue", signedIn, signedIn},
		{"attach", signedIn, signedIn},
		{"comment", signedIn, triagers},
		{"react", signedIn, triagers},
		{"rename", "author " + writers, writers},
		{"tick a task", "author " + writers, writers},
		{"edit the body", "author " + writers, writers},
		{"edit the author's comment", "author", ""},
		{"delete the author's comment", "author " + writers, "author " + writers},
		{"label", triagers, triagers},
		{"assign", triagers, triagers},
		{"set the milestone", triagers, triagers},
		{"change in bulk", triagers, triagers},
		{"close", "author " + triagers, triagers},
		{"lock or unlock", triagers, triagers},
		{"pin", writers, writers},
		{"transfer", writers, writers},
		{"delete a version", "author admin", "author admin"},
		{"delete an attachment", "author admin", "author admin"},
		{"delete an issue", "admin", "admin"},
		{"create a label", writers, writers},
		{"edit a label", writers, writers},
		{"delete a label", writers, writers},
		{"create a milestone", writers, writers},
		{"edit a milestone", writers, writers},
		{"close a milestone", writers, writers},
		{"delete a milestone", writers, writers},
	}
}

// verdict is a front end's response, reduced to a form that can be compared across front ends.
type verdict string

const (
	verdictDone      verdict = "done"
	verdictSignIn    verdict = "sign in"
	verdictForbidden verdict = "forbidden"
	verdictNotFound  verdict = "not found"
)

// issueScene is what one viewer acts on. Its issue and comment are by "author", and the issue has a task.
type issueScene struct {
	repo, otherRepo           string
	name                      string // of its label and its milestone
	number                    string
	spare, attachment         string // the number of an issue to delete, which has an earlier version, and the id of its file
	comment, label, milestone int64
}

// issueFrontEnd tries the actions as one viewer.
type issueFrontEnd struct {
	try func(t *testing.T, scene issueScene, action string) verdict
	// offers returns whether the viewer is shown a control for each action. It is nil for a front end that has none.
	offers func(t *testing.T, scene issueScene) func(action string) bool
	// lacks names the actions that the front end does not have.
	lacks    []string
	readOnly bool // its credential has the scope read
	// noAdminScope says that its credential lacks the scope admin, which an administrator needs to delete what others wrote.
	noAdminScope bool
}

// checkIssueAccess crosses every rule with every viewer and place. connect signs a person in; nil is anonymous.
func checkIssueAccess(t *testing.T, connect func(*harness.Server, *harness.Person) issueFrontEnd) {
	server := harness.Start(t, harness.WithEnv("FORGE_LIMIT_COMMENTS_PER_HOUR=1000"))
	db := server.DB(t)
	viewers := strings.Fields("admin maintain write triage read author suspended outsider anonymous")
	people, frontEnds := map[string]*harness.Person{}, map[string]issueFrontEnd{}
	for _, viewer := range viewers {
		if viewer != "anonymous" {
			people[viewer] = server.User(t, "the-"+viewer)
		}
		frontEnds[viewer] = connect(server, people[viewer])
	}
	owner, author := people["admin"].Web(), people["author"].Web()
	for repo, visibility := range map[string]string{"public": "public", "private": "private", "locked": "public", "other": "private"} {
		owner.Post("/new", fields("owner", "acme", "name", repo, "visibility", visibility)).Expect(200)
	}
	for viewer, role := range map[string]string{
		"maintain": "maintain", "write": "write", "triage": "triage", "read": "read", "author": "read", "suspended": "admin",
	} {
		sqlValue[int](t, db, `WITH granted AS (INSERT INTO collaborators (repo_id, user_id, role)
			SELECT r.id, u.id, '`+role+`' FROM repos r, users u WHERE u.login = $1 RETURNING 1) SELECT count(*) FROM granted`, "the-"+viewer)
	}
	sqlValue[int](t, db, `UPDATE users SET suspended_at = now() WHERE login = 'the-suspended' RETURNING 1`)

	for _, place := range []string{"public", "private", "locked"} {
		for _, viewer := range viewers {
			scene := newIssueScene(t, db, owner, author, place, viewer)
			t.Run(place+"/"+viewer, func(t *testing.T) { checkIssueRules(t, db, frontEnds[viewer], scene, place, viewer) })
		}
	}
}

func newIssueScene(t *testing.T, db *sql.DB, owner, author *harness.Client, place, viewer string) issueScene {
	scene, repo := issueScene{repo: "acme/" + place, otherRepo: "acme/other", name: "for " + viewer}, "/acme/"+place
	issue := author.Post(repo+"/issues", fields("title", "Title", "body", "- [ ] task")).Expect(200).URL.Path
	author.Post(issue+"/comments", fields("body", "Comment")).Expect(200)
	owner.Post(repo+"/labels", fields("name", scene.name)).Expect(200)
	owner.Post(repo+"/milestones", fields("title", scene.name)).Expect(200)
	link := author.Upload(repo+"/attachments", nil, harness.File{Name: "log.txt", Content: "log"}).Expect(201).Body
	spare := author.Post(repo+"/issues", fields("title", "Spare", "body", "First")).Expect(200).URL.Path
	author.Post(spare+"/edit", fields("body", link, "revision", "1")).Expect(200)
	scene.spare, scene.attachment = strings.TrimPrefix(spare, repo+"/issues/"), strings.Split(link, "/")[2]
	if place == "locked" {
		owner.Post(issue+"/lock", nil).Expect(200)
		owner.Post(spare+"/lock", nil).Expect(200)
	}
	newest := func(table string) int64 { return sqlValue[int64](t, db, "SELECT max(id) FROM "+table) }
	scene.number = strings.TrimPrefix(issue, repo+"/issues/")
	scene.comment, scene.label, scene.milestone = newest("issue_comments"), newest("labels"), newest("milestones")
	return scene
}

func checkIssueRules(t *testing.T, db *sql.DB, frontEnd issueFrontEnd, scene issueScene, place, viewer string) {
	var offered func(string) bool
	if frontEnd.offers != nil {
		offered = frontEnd.offers(t, scene)
	}
	before := trackerDigest(t, db)
	for _, rule := range issueRules() {
		if slices.Contains(frontEnd.lacks, rule.action) {
			continue
		}
		want, who := verdictForbidden, rule.who
		if place == "locked" {
			who = rule.whoWhenLocked
		}
		switch {
		case viewer == "anonymous" || viewer == "suspended":
			want = verdictSignIn
		case viewer == "outsider" && place == "private":
			want = verdictNotFound
		case frontEnd.noAdminScope && viewer == "admin" && !strings.Contains(who, "maintain"):
		case slices.Contains(strings.Fields(who), viewer) && !frontEnd.readOnly:
			want = verdictDone
		}
		if offered != nil && offered(rule.action) != (want == verdictDone) {
			t.Errorf("%s: its control is shown: %v, but the answer should be %q", rule.action, offered(rule.action), want)
		}
		got := frontEnd.try(t, scene, rule.action)
		after := trackerDigest(t, db)
		if got != want || (after != before) != (want == verdictDone) {
			t.Errorf("%s: %q, want %q; something changed: %v", rule.action, got, want, after != before)
		}
		before = after
	}
}

// trackerDigest changes with any row of the tracker.
func trackerDigest(t *testing.T, db *sql.DB) string {
	var sums []string
	for table := range strings.FieldsSeq("issues issue_comments issue_edits issue_events issue_reactions labels milestones attachments") {
		sums = append(sums, fmt.Sprintf("(SELECT sum(hashtext(each::text)) FROM %s each)", table))
	}
	return sqlValue[string](t, db, "SELECT concat_ws(' ', "+strings.Join(sums, ", ")+")")
}

func sqlValue[T any](t *testing.T, db *sql.DB, query string, args ...any) (value T) {
	t.Helper()
	if err := db.QueryRowContext(t.Context(), query, args...).Scan(&value); err != nil {
		t.Fatal(err)
	}
	return value
}
