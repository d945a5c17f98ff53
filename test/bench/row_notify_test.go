package bench

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/hibiken/asynq"

	"forge/models/access"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform/outbox"
	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/testdb"
)

// BenchmarkFanOut times the notification job from claim to commit: finding recipients, and writing inbox rows, counters and
// pending mail.
func BenchmarkFanOut(b *testing.B) {
	f := fixture.New(b)
	ada := f.User("ada", "acme")
	large, small := f.PublicRepo(ada, "acme/large"), f.PublicRepo(ada, "acme/small")
	f.Exec(`
		WITH made AS (INSERT INTO users (login, email, organization_id) SELECT 'u' || n, n || '@example.com', ?0 FROM generate_series(1, 10000) n RETURNING id)
		INSERT INTO org_members (org_id, user_id, role) SELECT ?0, id, 'member' FROM made;
		INSERT INTO repo_watches SELECT ?1, id, 'all' FROM users WHERE id <> ?3;
		INSERT INTO repo_watches SELECT ?2, id, 'all' FROM users WHERE id <> ?3 AND id % 10 = 0;
		CREATE TABLE plain (LIKE notifications INCLUDING ALL)`, ada.User.OrganizationID, large.ID, small.ID, ada.ID())
	f.Exec(`VACUUM ANALYZE`)

	fanOut := func(repo access.Repo, watchers int, kind outbox.Kind) sample {
		var issue int64
		measure := timed(func() {
			opened := fixture.Must(f.Issues.Create(b.Context(), repo, issues.NewIssue{Title: "Timeout"}))(b)
			if issue = opened.ID; kind == events.CommentCreated {
				must(b, f.Handle(events.IssueOpened, f.Notify.FanOut))
				fixture.Must(f.Issues.Comment(b.Context(), repo, opened.Number, issues.NewComment{Body: "Again"}))(b)
			}
			f.Exec(`TRUNCATE pending_mail`)
		}, func() { must(b, f.Handle(kind, f.Notify.FanOut)) })
		return func() figure {
			taken := measure()
			fixture.Equal(b, []int{f.Count(`notifications WHERE thread_id = ?`, issue), f.Count(`pending_mail`)}, []int{watchers, watchers})
			return taken
		}
	}
	thread := 0
	medians := inTurn(7, fanOut(large, 10_000, events.IssueOpened), fanOut(small, 1000, events.IssueOpened), fanOut(large, 10_000, events.CommentCreated),
		timed(func() { thread++ }, func() {
			f.Exec(`INSERT INTO plain (user_id, thread_kind, thread_id, repo_id, notice_id, reason)
				SELECT user_id, 'issue', ?, repo_id, 1, 'watching' FROM repo_watches WHERE repo_id = ?`, thread, large.ID)
		}))
	reportRatio(b, "Fan-out to 10,000 watchers, against 1,000", medians[0], medians[1], atMost(10))
	reportRatio(b, "Fan-out to 10,000 watchers, against one plain insert", medians[0], medians[3], atMost(5))
	reportRatio(b, "The same for a comment, which updates their rows", medians[2], medians[3], atMost(5))
}

func BenchmarkInbox(b *testing.B) {
	server := harness.Start(b)
	ada, bob := server.User(b, "ada"), server.User(b, "bob")
	ada.SSH("repo", "create", "acme/api", "--public").OK()
	seedIssues(b, server, "api", 50_000)
	seed(b, server, `
		WITH said AS (
			INSERT INTO notices SELECT 1000000 + id, 'issue', id, 'comment.created', author_id, 'acme/api', '{"comment_id": 1}', now() FROM issues)
		INSERT INTO notifications (user_id, thread_kind, thread_id, repo_id, notice_id, reason, unread, updated_at)
		SELECT u.id, 'issue', i.id, i.repo_id, 1000000 + i.id, CASE WHEN number <= 40 THEN 'mention' ELSE 'watching' END, number % 3 = 0,
			now() - interval '1 day' + number * interval '1 second'
		FROM issues i JOIN users u ON u.login = 'ada' OR number <= 500`)
	large, small := ada.Web(), bob.Web()
	for _, page := range []struct{ name, path string }{
		{"Inbox", "/notifications"}, {"Unread", "/notifications?filter=unread"}, {"Inbox by a rare reason", "/notifications?reason=mention"},
	} {
		view := func(client *harness.Client) sample {
			return timed(nil, func() { client.Get(page.path).Expect(http.StatusOK, "times out under load") })
		}
		medians := inTurn(101, view(large), view(small))
		reportRatio(b, page.name+": 50,000 rows against 500", medians[0], medians[1], atMost(2))
	}
	rates := inTurn(pageRounds,
		pagesPerSecond(b, large, server.URL+"/notifications", "Request 50000"),
		pagesPerSecond(b, large, cgit(b, project(b, ada, 8200))+"/log/", "Retry request 8171"))
	reportRatio(b, "Inbox of 50,000 rows, against cgit's log", rates[0], rates[1], atLeast(1.5))
}

func BenchmarkCommentToInbox(b *testing.B) {
	server := harness.Start(b, harness.WithEnv("FORGE_LIMIT_COMMENTS_PER_HOUR=1000"))
	ada, bob := server.User(b, "ada"), server.User(b, "bob")
	ada.SSH("repo", "create", "acme/api", "--public").OK()
	ada.SSH("issue", "create", "-R", "api", "--title", "Timeout").OK()
	web, db := bob.Web(), server.DB(b)
	web.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	emptyTask := emptyAsynqTask(b)

	// Both queues are polled, so each sample starts at another point of their cycle.
	var round int
	idle := func() {
		round++
		time.Sleep(time.Duration(100+round*37%100) * time.Millisecond)
	}
	medians := inTurn(61,
		timed(func() {
			_, err := db.Exec(`UPDATE notifications SET unread = false`)
			must(b, err)
			idle()
		}, func() {
			web.Post("/acme/api/issues/1/comments", url.Values{"body": {fmt.Sprint("Comment ", round)}}).Expect(http.StatusSeeOther)
			for arrived := false; !arrived; time.Sleep(time.Millisecond) {
				must(b, db.QueryRow(`SELECT EXISTS (SELECT FROM notifications WHERE unread)`).Scan(&arrived))
			}
		}),
		timed(idle, emptyTask))
	reportRatio(b, "Comment to inbox row, against an empty task through Asynq", medians[0], medians[1], atMost(2))
}

// emptyAsynqTask returns a function that enqueues a task, on a Redis of its own, and waits until it runs.
func emptyAsynqTask(b *testing.B) func() {
	redis, ran := fixture.Redis(b, testdb.RedisURL(b)), make(chan struct{}, 1)
	worker := asynq.NewServerFromRedisClient(redis, asynq.Config{TaskCheckInterval: 100 * time.Millisecond, LogLevel: asynq.ErrorLevel})
	must(b, worker.Start(asynq.HandlerFunc(func(context.Context, *asynq.Task) error {
		ran <- struct{}{}
		return nil
	})))
	b.Cleanup(worker.Shutdown)
	client := asynq.NewClientFromRedisClient(redis)
	return func() {
		fixture.Must(client.Enqueue(asynq.NewTask("empty", nil)))(b)
		<-ran
	}
}
