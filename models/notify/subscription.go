package notify

import (
	"context"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/errs"
)

// Subscription says whether and why a user is notified about an issue.
type Subscription struct {
	Reason       Reason // why the next comment would notify the user; empty if it would not
	Unsubscribed bool
	Ignored      bool // the user ignores the repository, which overrides Reason
	Unread       bool
}

// Visit marks the issue as read for the actor, who is viewing it, and returns their subscription to it.
func (s *Service) Visit(ctx context.Context, repo access.Repo, issue *models.IssueRow) (Subscription, error) {
	state, err := s.Subscription(ctx, repo, issue)
	if state.Unread {
		err = s.MarkThreadRead(ctx, repo.Actor, Thread{IssueThread, issue.ID})
	}
	return state, err
}

func (s *Service) Subscription(ctx context.Context, repo access.Repo, issue *models.IssueRow) (Subscription, error) {
	if !repo.Actor.SignedIn() {
		return Subscription{}, nil
	}
	state, err := db.PreparedOne[Subscription](ctx, s.p.DB, `
		SELECT s.subscribed IS FALSE AS unsubscribed, CASE
				WHEN NOT s.subscribed THEN ''
				WHEN EXISTS (SELECT FROM issue_assignees WHERE issue_id = ?0 AND user_id = ?1) THEN 'assignment'
				WHEN ?2 THEN 'author'
				WHEN EXISTS (SELECT FROM issue_comments WHERE issue_id = ?0 AND author_id = ?1) THEN 'commenter'
				WHEN s.subscribed THEN 'subscribed'
			END AS reason,
			EXISTS (SELECT FROM notifications WHERE thread_id = ?0 AND thread_kind = 'issue' AND user_id = ?1 AND unread IS TRUE) AS unread
		FROM (SELECT) once LEFT JOIN thread_subscriptions s ON thread_id = ?0::bigint AND thread_kind = 'issue' AND user_id = ?1::bigint`,
		issue.ID, repo.Actor.ID(), issue.AuthorID == repo.Actor.ID())
	if err != nil {
		return Subscription{}, err
	}
	state.Ignored = repo.Watch == models.WatchIgnore
	if state.Reason == "" && !state.Unsubscribed && repo.Watch == models.WatchAll {
		state.Reason = Watching
	}
	return *state, nil
}

// Subscribe subscribes the actor to the issues, or unsubscribes them. The choice stays even if they later comment or are mentioned.
func (s *Service) Subscribe(ctx context.Context, repo access.Repo, numbers []int64, subscribed bool) ([]*models.IssueRow, error) {
	if err := repo.Check(access.Follow); err != nil {
		return nil, err
	}
	var found []*models.IssueRow
	err := issues.SelectRows(s.p.DB, &found).
		Where("repo_id = ? AND number = ANY (?)", repo.ID, pgdialect.Array(numbers)).Order("number").Scan(ctx)
	if err != nil {
		return nil, err
	}
	for _, number := range numbers {
		if !slices.ContainsFunc(found, func(issue *models.IssueRow) bool { return issue.Number == number }) {
			return nil, models.NotFound("%s has no issue #%d.", repo.FullName(), number)
		}
	}
	ids := collect.Map(found, func(issue *models.IssueRow) int64 { return issue.ID })
	return found, s.setSubscribed(ctx, repo.Actor.ID(), IssueThread, ids, subscribed)
}

// SubscribeThread subscribes the actor to a thread of any kind, or unsubscribes them. It returns the thread's issue, if it has one.
func (s *Service) SubscribeThread(ctx context.Context, actor access.Actor, thread Thread, subscribed bool) (*models.IssueRow, error) {
	if err := actor.RequireScope(models.ScopeWrite); err != nil {
		return nil, err
	}
	issue, err := s.findThread(ctx, actor, thread)
	if missing := models.NotFound("There is no such thread."); errs.Is(db.IfMissing(err, missing), models.CodeNotFound) {
		return nil, missing
	}
	if err != nil {
		return nil, err
	}
	return issue, s.setSubscribed(ctx, actor.ID(), thread.Kind, []int64{thread.ID}, subscribed)
}

// findThread checks that the actor can see the thread, and returns its issue, if it has one.
func (s *Service) findThread(ctx context.Context, actor access.Actor, thread Thread) (issue *models.IssueRow, err error) {
	switch thread.Kind {
	case OrgThread:
		_, err = access.OrgByID(ctx, s.p.DB, actor, thread.ID)
	case RepoThread:
		_, err = access.RepoByID(ctx, s.p.DB, actor, thread.ID)
	default:
		issue, err = issues.LoadRow(ctx, s.p.DB, thread.ID)
		if err == nil {
			_, err = access.RepoByID(ctx, s.p.DB, actor, issue.RepoID)
		}
	}
	return issue, err
}

func (s *Service) setSubscribed(ctx context.Context, userID int64, kind ThreadKind, ids []int64, subscribed bool) error {
	_, err := s.p.DB.ExecContext(ctx, `
		INSERT INTO thread_subscriptions SELECT ?1, thread_id, users.id, ?3 FROM users, unnest(?2::bigint[]) thread_id WHERE users.id = ?0
		ON CONFLICT (thread_id, thread_kind, user_id) DO UPDATE SET subscribed = excluded.subscribed`,
		userID, kind, pgdialect.Array(ids), subscribed)
	return err
}

// SubscriptionTo returns the actor's subscription to the thread of one of their notifications.
func (s *Service) SubscriptionTo(ctx context.Context, actor access.Actor, item Item) (Subscription, error) {
	if item.Issue == nil {
		left, err := s.UnsubscribedThreads(ctx, actor)
		if slices.ContainsFunc(left, func(place NamedThread) bool { return place.Thread == item.Thread }) {
			return Subscription{Unsubscribed: true}, nil
		}
		return Subscription{Reason: item.Reason}, err
	}
	repo, err := access.RepoByID(ctx, s.p.DB, actor, item.RepoID)
	if err != nil {
		return Subscription{}, err
	}
	issue, err := issues.LoadRow(ctx, s.p.DB, item.Thread.ID)
	if err != nil {
		return Subscription{}, db.IfMissing(err, models.NotFound("There is no such thread."))
	}
	return s.Subscription(ctx, repo, issue)
}
