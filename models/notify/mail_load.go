package notify

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/markup"
)

// loadContent fills in the mail's recipient and threads. It leaves Threads empty if the user gets no mail.
func (s *Service) loadContent(ctx context.Context, tx *db.Tx, m *Mail) (err error) {
	m.recipient, err = access.AsUserID(ctx, tx, m.key.UserID, models.ScopeRead)
	if errs.Is(err, models.CodeUnauthenticated) || errs.Is(err, models.CodeForbidden) {
		return nil
	}
	if err != nil {
		return err
	}
	m.Mailbox, err = readMailbox(ctx, tx, m.key.UserID)
	if err != nil || !m.Mailbox.Verified || m.Mailbox.Mode == MailNone {
		return err
	}
	updates, err := loadUpdates(ctx, tx, m.key.UserID, m.noticeIDs)
	if err != nil || len(updates) == 0 {
		return err
	}
	m.Threads, m.lastNoticeID = groupByThread(updates), updates[len(updates)-1].noticeID
	if m.Digest {
		return s.loadTexts(ctx, tx, collect.Map(m.ShownThreads(), MailThread.Latest), false)
	}
	shown := m.Threads[0].Shown()
	for _, update := range shown {
		if update.Cause, err = loadCause(ctx, tx, m.recipient, update.Item); err != nil {
			return err
		}
	}
	return s.loadTexts(ctx, tx, shown, true)
}

// loadUpdates loads the given pending notices, oldest first. It leaves out those that the user can no longer read,
// has muted, or has read while the mail was held back, and those for deleted comments.
func loadUpdates(ctx context.Context, tx *db.Tx, userID int64, noticeIDs []int64) (updates []*Update, err error) {
	counts, err := readCounts(ctx, tx, userID)
	if err != nil {
		return nil, err
	}
	var rows []*pendingRow
	err = tx.NewRaw(`
		SELECT p.notice_id, p.reason, p.user_id IN `+muted("n.thread_kind", "n.thread_id", "n.repo_id")+` AS muted, `+itemColumns+`
		FROM pending_mail p JOIN notices t ON t.id = p.notice_id
		JOIN notifications n ON n.thread_id = p.thread_id AND n.thread_kind = p.thread_kind AND n.user_id = p.user_id`+itemJoins+`
		WHERE p.user_id = ? AND p.notice_id = ANY (?) AND n.repo_id = ANY (?)
		AND (p.hold = '' OR n.read_at IS NULL OR n.read_at < p.created_at)
		AND (t.details -> 'comment_id' IS NULL OR EXISTS (SELECT FROM issue_comments WHERE id = (t.details -> 'comment_id')::bigint))
		ORDER BY p.notice_id`, userID, pgdialect.Array(noticeIDs), pgdialect.Array(counts.repoIDs())).Scan(ctx, &rows)
	names := counts.repoNames()
	for _, row := range rows {
		if !row.Muted || row.Reason.overridesMute() {
			updates = append(updates, &Update{Item: row.item(names), noticeID: row.NoticeID})
		}
	}
	return updates, err
}

type pendingRow struct {
	itemRow

	NoticeID int64
	Muted    bool
}

// groupByThread returns the threads of the updates, in the order of Mail.Threads.
func groupByThread(updates []*Update) (threads []MailThread) {
	byThread := map[Thread][]*Update{}
	for _, update := range updates {
		byThread[update.Thread] = append(byThread[update.Thread], update)
	}
	for _, group := range byThread {
		first := slices.MinFunc(group, func(a, b *Update) int { return a.Reason.rank() - b.Reason.rank() })
		threads = append(threads, MailThread{first.Reason, group})
	}
	slices.SortFunc(threads, func(a, b MailThread) int {
		return cmp.Or(a.Reason.rank()-b.Reason.rank(), cmp.Compare(b.Latest().noticeID, a.Latest().noticeID))
	})
	return threads
}

// loadTexts sets the Body of each update that has one and, if withHTML is set, its HTML.
func (s *Service) loadTexts(ctx context.Context, tx *db.Tx, updates []*Update, withHTML bool) error {
	ids := collect.Map(updates, func(update *Update) int64 { return update.noticeID })
	var texts []models.Comment // each ID is the notice's id, not a comment's
	err := tx.NewRaw(`
		SELECT t.id, post.* FROM notices t, LATERAL (
			SELECT body, html, html_version, html_repo FROM issue_comments WHERE id = (t.details -> 'comment_id')::bigint
			UNION ALL SELECT body, html, html_version, html_repo FROM issues WHERE id = t.thread_id AND t.kind = ANY (?) LIMIT 1
		) post WHERE t.id = ANY (?)`, pgdialect.Array(descriptionEvents()), pgdialect.Array(ids)).Scan(ctx, &texts)
	for _, text := range texts {
		update := updates[slices.Index(ids, text.ID)]
		update.Body = text.Body
		if !withHTML {
			continue
		}
		update.HTML = text.HTML
		if text.HTMLVersion != markup.Version || text.HTMLRepo != update.Repo {
			update.HTML = s.p.Markup.Parse(text.Body, markup.Context{Repo: update.Repo}).HTML()
		}
	}
	return err
}

// loadCause returns the commit or issue that closed the item's issue. It returns nil if there is none that the reader can read.
func loadCause(ctx context.Context, tx *db.Tx, reader access.Actor, item Item) (*issues.Source, error) {
	details := item.Details
	if item.Event != closed || details.CommitID == "" && details.SourceIssueID == 0 {
		return nil, nil
	}
	cause, repoID := &issues.Source{Commit: details.CommitID}, details.SourceRepoID
	if details.SourceIssueID != 0 {
		issue, err := issues.LoadRow(ctx, tx, details.SourceIssueID)
		if errors.Is(err, sql.ErrNoRows) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		cause, repoID = &issues.Source{IssueHeadline: issue.IssueHeadline}, issue.RepoID
	}
	repo, err := access.RepoByID(ctx, tx, reader, repoID)
	if errs.Is(err, models.CodeNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	cause.Repo, cause.Private = repo.FullName(), repo.Private
	return cause, nil
}
