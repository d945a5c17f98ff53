package webhooks_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/issues/labels"
	"forge/models/issues/milestones"
	"forge/models/platform/db"
	"forge/models/repos"
	"forge/models/webhooks"
	"forge/test/fixture"
)

// No sender runs in these tests, so this is never dialled.
const nowhere = "https://example.com"

func (w *world) issue(repo access.Repo, title string) int64 {
	w.t.Helper()
	return fixture.Must(w.Issues.Create(w.t.Context(), repo, issues.NewIssue{Title: title}))(w.t).Number
}

func (w *world) transfer(repo access.Repo, owner, name string) access.Repo {
	w.t.Helper()
	to := fixture.Must(w.Repos.ResolveOwner(w.t.Context(), repo.Actor, owner))(w.t)
	return fixture.Must(w.Repos.Transfer(w.t.Context(), repo, to, name))(w.t).Repo
}

func TestAPayloadThatIsWrittenLateSaysWhatOneWrittenAtOnceDid(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.Limits.TriageCommentsPerHour = 1 << 20
	w.Exec(`INSERT INTO milestones (repo_id, title) VALUES (?0, 'one'), (?0, 'two')`, w.repo.ID)
	hook := w.hook(w.api, nowhere)
	const gist = `p #>> '{repository,full_name}', p #>> '{repository,private}', p #>> '{repository,description}', p -> 'changes',
		p #>> '{issue,title}', p #>> '{issue,body}', p #>> '{issue,state}', p #>> '{issue,locked}', p #>> '{issue,comments}', p #>> '{issue,milestone,title}',
		p #>> '{issue,assignee,login}', ARRAY(SELECT jsonb_path_query(p, '$.issue.labels[*].name') ORDER BY 1),
		p #>> '{comment,body}', p #>> '{comment,user,login}', p #>> '{comment,created_at}'`
	story := rapid.SliceOfN(rapid.IntRange(0, 99), 25, 25)
	for seed := range 4 {
		number := w.issue(w.repo, "Start")
		one, comments := []int64{number}, []int64{}
		for i, step := range story.Example(seed) {
			w.compose()
			word, odd := fmt.Sprint("w", seed, "-", i), step%2
			label := []string{[]string{"bug", "question"}[i%2]}
			var err error
			switch step = (step + i) % 14; {
			case step == 0:
				_, err = w.Issues.Edit(ctx, w.repo, number, issues.Edit{Title: &word, Body: &word})
			case step == 1:
				_, err = w.Issues.Close(ctx, w.repo, one, issues.Closing{})
			case step == 2:
				_, err = w.Issues.Reopen(ctx, w.repo, one, issues.NewComment{})
			case step == 3:
				_, err = w.Issues.Triage(ctx, w.repo, one, issues.Triage{AddLabels: label, AddAssignees: []string{"ada"}})
			case step == 4:
				_, err = w.Issues.Triage(ctx, w.repo, one, issues.Triage{RemoveLabels: label, ReplaceAssignees: true})
			case step == 5:
				_, err = w.Issues.Triage(ctx, w.repo, one, issues.Triage{Milestone: &[]string{"", "one", "two"}[i%3]})
			case step == 6:
				_, err = w.Issues.Lock(ctx, w.repo, one, "")
			case step == 7:
				_, err = w.Issues.Unlock(ctx, w.repo, one)
			case step == 8:
				w.repo, err = w.Repos.Rename(ctx, w.repo, word)
			case step == 9:
				w.repo = fixture.Must(w.Repos.Edit(ctx, w.repo, repos.Edit{Description: &word, Private: new(odd == 1)}))(t).Repo
			case step == 10 || len(comments) == 0:
				comments = append(comments, fixture.Must(w.Issues.Comment(ctx, w.repo, number, issues.NewComment{Body: word}))(t).ID)
			case step == 11:
				err, comments = w.Issues.DeleteComment(ctx, w.repo, number, comments[0]), comments[1:]
			default:
				err = w.Issues.EditComment(ctx, w.repo, number, comments[0], word, 0)
			}
			fixture.OK(t, err)
		}
	}
	atOnce := w.told(hook, gist)
	w.Exec(`DELETE FROM webhook_deliveries; UPDATE domain_events SET state = 'pending' WHERE kind = 'webhook.compose'`)
	late := w.told(hook, gist)
	fixture.Equal(t, len(late), len(atOnce))
	for i := range late {
		fixture.Equal(t, late[i], atOnce[i])
	}
	fixture.Equal(t, w.Count("(SELECT DISTINCT event, action FROM webhook_deliveries) kinds"), 19)
}

func TestAHookHearsOnlyWhatItsOwnersMayKnow(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.issue(w.repo, "Before any hook")
	eve := w.User("eve", "other")
	ofAcme, ofRepo, ofOther := w.hook(w.acme, nowhere), w.hook(w.api, nowhere), w.hook(w.org(eve, "other"), nowhere)

	// The repository is transferred, changed and deleted before any job runs.
	w.issue(w.repo, "At acme")
	w.Exec(`INSERT INTO org_members (org_id, user_id, role) VALUES (?, ?, 'member')`, eve.User.OrganizationID, w.ada.ID())
	moved := w.As(eve, w.transfer(w.repo, "other", "secret-plan"))
	fixture.Must(w.Issues.Edit(ctx, moved, 2, issues.Edit{Title: new("At other")}))(t)
	fixture.OK(t, w.Repos.Delete(ctx, moved, "other/secret-plan"))
	const gist = `p #>> '{repository,full_name}', p #>> '{organization,login}', p #>> '{issue,title}', p #>> '{changes,owner,from,organization,login}'`
	before, after := []string{"issues opened acme/api acme At acme"}, []string{
		"repository transferred other/secret-plan other acme", "issues edited other/secret-plan other At other", "repository deleted other/secret-plan other",
	}
	fixture.Equal(t, w.told(ofAcme, gist), before)
	fixture.Equal(t, w.told(ofOther, gist), after)
	fixture.Equal(t, w.told(ofRepo, gist), append(before, after...))
	fixture.Equal(t, w.Count("webhook_deliveries WHERE hook_id = ? AND payload ~ 'other|secret-plan'", ofAcme.ID), 0)

	// Not every owner of an organization may read its fork of a private repository.
	fork, _, err := w.Repos.Fork(ctx, w.Grant(w.PrivateRepo(w.ada, "acme/inner"), eve, models.RoleRead), fixture.Must(w.Repos.ResolveOwner(ctx, eve, "other"))(t), "")
	fixture.OK(t, err)
	w.issue(fork, "In the fork")
	fixture.Equal(t, w.told(ofOther, gist), after)

	// A user who can no longer read the parent loses access to their own fork, and so does their webhook.
	inner := w.Grant(w.PrivateRepo(w.ada, "acme/core"), eve, models.RoleRead)
	own, _, err := w.Repos.Fork(ctx, inner, fixture.Must(w.Repos.ResolveOwner(ctx, eve, "eve"))(t), "")
	fixture.OK(t, err)
	ofEve, shared := w.hook(webhooks.OfRepo(own), nowhere), w.Grant(own, w.ada, models.RoleWrite)
	w.issue(shared, "With eve")
	w.compose()
	fixture.Must(w.Repos.RemoveCollaborator(ctx, w.As(w.ada, inner), "eve"))(t)
	w.issue(shared, "Without eve")
	fixture.Equal(t, w.told(ofEve, gist), []string{"issues opened eve/core With eve"})
}

func TestATransferredIssueNamesItsNewHomeOnlyIfThatIsPublic(t *testing.T) {
	w := newWorld(t)
	site, docs := w.PublicRepo(w.ada, "acme/site"), w.PublicRepo(w.ada, "acme/docs")
	w.issue(docs, "Takes the first number")
	w.issue(site, "To a private one")
	w.issue(site, "To a public one")
	hook := w.hook(w.acme, nowhere)
	fixture.Must(w.Issues.Transfer(t.Context(), site, 1, w.repo))(t)
	fixture.Must(w.Issues.Transfer(t.Context(), site, 2, docs))(t)
	fixture.Equal(t, w.told(hook, `p #>> '{issue,html_url}', p #>> '{changes,new_repository,name}'`), []string{
		"issues opened https://forge.test/acme/api/issues/1", "issues transferred https://forge.test/acme/site/issues/1",
		"issues opened https://forge.test/acme/docs/issues/2", "issues transferred https://forge.test/acme/site/issues/2 docs",
	})
}

func TestAnEventWithoutASnapshotShowsTheCurrentRowsToThoseWhoMaySeeThem(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	eve, site := w.User("eve", "other"), w.PublicRepo(w.ada, "acme/site")
	ofAcme, ofSite := w.hook(w.acme, nowhere), w.hook(webhooks.OfRepo(site), nowhere)
	const gist = `p #>> '{repository,full_name}', nullif(p #>> '{issue,title}', '')`
	dropSnapshots := func() { w.Exec(`UPDATE domain_events SET payload = payload - 'snapshot'`) }

	fixture.Must(w.Issues.Edit(ctx, site, w.issue(site, "First"), issues.Edit{Title: new("Second")}))(t)
	dropSnapshots()
	public := []string{"issues opened acme/site Second", "issues edited acme/site Second"}
	fixture.Equal(t, w.told(ofSite, gist), public)

	fixture.Must(w.Issues.Transfer(ctx, site, 1, w.repo))(t)
	fixture.Must(w.Issues.Edit(ctx, w.repo, 1, issues.Edit{Title: new("Secret")}))(t)
	dropSnapshots()
	fixture.Equal(t, w.told(ofSite, gist), append(public, "issues transferred acme/site"))

	before := w.told(ofAcme, gist)
	w.issue(w.repo, "At acme")
	w.Exec(`INSERT INTO org_members (org_id, user_id, role) VALUES (?, ?, 'member')`, eve.User.OrganizationID, w.ada.ID())
	w.transfer(w.repo, "other", "secret-plan")
	dropSnapshots()
	fixture.Equal(t, w.told(ofAcme, gist), before)
}

func TestASnapshotIsStoredOnlyForWebhooksAndLosesADeletedTitle(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	bob := w.User("bob", "acme")
	w.Grant(w.repo, bob, models.RoleRead)
	w.issue(w.repo, "No webhook yet")
	fixture.Equal(t, w.Count(`domain_events WHERE payload -> 'snapshot' IS NOT NULL`), 0)

	w.hook(w.api, nowhere)
	number := w.issue(w.repo, "T0PSECRET")
	fixture.Must(w.Issues.Comment(ctx, w.repo, number, issues.NewComment{Body: "For @bob"}))(t)
	fixture.Equal(t, w.Count(`domain_events WHERE payload::text LIKE '%T0PSECRET%'`), 2)
	fixture.OK(t, w.Handle(events.CommentCreated, w.Notify.FanOut))
	fixture.Equal(t, [2]int{w.Count("notices"), w.Count(`notices WHERE details::text LIKE '%T0PSECRET%'`)}, [2]int{1, 0})
	fixture.OK(t, w.Issues.Delete(ctx, w.repo, number))
	fixture.Equal(t, w.Count(`domain_events WHERE payload::text LIKE '%T0PSECRET%'`), 0)
}

func TestALatePayloadHasNoDeletedVersionAndNothingFromAfterATransfer(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	hook := w.hook(w.api, nowhere)
	fixture.Must(w.Issues.Create(ctx, w.repo, issues.NewIssue{Title: "T0PSECRET title", Body: "T0PSECRET body"}))(t)
	fixture.Must(w.Issues.Edit(ctx, w.repo, 1, issues.Edit{Title: new("Clean"), Body: new("Tidy")}))(t)
	fixture.OK(t, w.Issues.DeleteHistory(ctx, w.repo, 1, issues.TextPart{Title: true}))
	fixture.OK(t, w.Issues.DeleteHistory(ctx, w.repo, 1, issues.TextPart{}))
	inner := w.PrivateRepo(w.ada, "acme/inner")
	fixture.Must(w.Issues.Transfer(ctx, w.repo, 1, inner))(t)
	fixture.Must(w.Issues.Edit(ctx, inner, 1, issues.Edit{Title: new("Moved title"), Body: new("Moved body")}))(t)
	fixture.Equal(t, w.told(hook, `nullif(p #>> '{issue,title}', ''), p #>> '{issue,body}'`),
		[]string{"issues opened", "issues edited Clean Tidy", "issues edited Clean Tidy", "issues transferred Clean Tidy"})
	fixture.Equal(t, w.Count(`webhook_deliveries WHERE payload ~ 'T0PSECRET|Moved|inner'`), 0)
	fixture.Equal(t, w.Count(`domain_events WHERE payload::text ~ 'T0PSECRET'`), 0)
}

func TestALockThatIsToldLateHasGitHubsSpellingOfItsReason(t *testing.T) {
	w := newWorld(t)
	hook, one := w.hook(w.api, nowhere), []int64{w.issue(w.repo, "Loud")}
	fixture.Must(w.Issues.Lock(t.Context(), w.repo, one, "off topic"))(t)
	fixture.Must(w.Issues.Unlock(t.Context(), w.repo, one))(t)
	if told := fmt.Sprint(w.told(hook, `p #>> '{issue,active_lock_reason}'`)); !strings.Contains(told, "off-topic") {
		t.Errorf("told %s", told)
	}
}

func TestATransferredIssueShowsNoLabelOrMilestoneOfItsNewHome(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	site := w.PublicRepo(w.ada, "acme/site")
	fixture.Must(w.Milestones.Create(ctx, site, milestones.Fields{Title: new("v1")}))(t)
	fixture.Must(w.Milestones.Create(ctx, w.repo, milestones.Fields{Title: new("v1"), Description: new("T0PSECRET")}))(t)
	fixture.Must(w.Labels.UpdateByName(ctx, w.repo, "bug", labels.Fields{Description: new("T0PSECRET")}))(t)
	fixture.Must(w.Issues.Create(ctx, site, issues.NewIssue{Title: "Moves", Labels: []string{"bug"}, Milestone: "v1"}))(t)
	hook := w.hook(w.acme, nowhere)
	fixture.Must(w.Issues.Transfer(ctx, site, 1, w.repo))(t)
	fixture.Equal(t, w.told(hook, `p #>> '{issue,milestone,description}', p #>> '{issue,labels,0,description}'`),
		[]string{"issues opened T0PSECRET T0PSECRET", "issues transferred"})
}

func TestPurgingARepositoryRemovesItsSnapshots(t *testing.T) {
	w, ctx := newWorld(t), t.Context()
	w.hook(w.api, nowhere)
	w.issue(w.repo, "T0PSECRET")
	const withTitle = `domain_events WHERE payload::text LIKE '%T0PSECRET%'`
	fixture.Equal(t, w.Count(withTitle), 1)
	fixture.OK(t, w.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error { return w.Repos.PurgeOwned(ctx, tx, w.repo.OwnerID()) }))
	fixture.Equal(t, w.Count(withTitle), 0)
}
