package imports

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strconv"
	"time"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/issues"
	"forge/models/issues/search"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// sourceComment is a comment on an issue or on lines of a diff. An issue comment fills IssueURL and only some of the other fields.
type sourceComment struct {
	github.PullRequestComment

	IssueURL string `json:"issue_url"`
}

// number returns the number of the comment's issue or pull request, or 0 if its URL has no number.
func (c sourceComment) number() int64 {
	number, _ := strconv.ParseInt(path.Base(c.IssueURL+c.GetPullRequestURL()), 10, 64)
	return number
}

func commentKey(comment sourceComment) string { return key(comment.GetID()) }

// maxListPages stays below the 300 pages after which GitHub cuts off some lists, such as a repository's comments.
const maxListPages = 250

// copyComments returns the stage for one list of comments. After maxListPages it starts a new listing with "since" set to the last
// comment's time. The new listing has all later comments, and a few earlier ones that were edited after that time.
func (r *run) copyComments(kind string) func(context.Context) error {
	firstPage := listPath(kind) + "?" + oldestFirst
	return func(ctx context.Context) error {
		progress := &r.entry.Progress
		if progress.Page == "" {
			progress.Since, progress.Pages = time.Time{}, 0
		}
		return pagedStage(r, firstPage, func(ctx context.Context, page []sourceComment) error {
			if err := r.copyAttachments(ctx, collect.Map(page, func(source sourceComment) string { return source.GetBody() })); err != nil {
				return err
			}
			return r.commit(ctx, func(ctx context.Context) error {
				last := page[len(page)-1].GetCreatedAt().Time
				err := r.storeComments(ctx, kind, page)
				progress.Pages++
				if progress.Pages >= maxListPages && progress.Page != "" && last.After(progress.Since) {
					progress.Since, progress.Pages = last, 0
					progress.Page = r.apiPath(firstPage + "&since=" + last.Add(-time.Second).UTC().Format(time.RFC3339))
				}
				return err
			})
		})(ctx)
	}
}

// storeComments stores a page of comments. It skips those whose issue is newer than this import; the next sync brings them.
func (r *run) storeComments(ctx context.Context, kind string, page []sourceComment) error {
	page = dedupe(page, commentKey)
	authors, err := r.authors(ctx, collect.Map(page, func(source sourceComment) *github.User { return source.User }))
	if err != nil {
		return err
	}
	issues, err := r.lockIssues(ctx, collect.Map(page, sourceComment.number))
	if err != nil {
		return err
	}
	all, err := r.loadItems(ctx, kind, collect.Map(page, commentKey))
	if err != nil {
		return err
	}
	local, err := r.localComments(ctx, all)
	if err != nil {
		return err
	}
	relink, err := r.relinker(ctx)
	if err != nil {
		return err
	}
	var fresh []*models.Comment
	changed, threads := map[*item]*models.Comment{}, map[int64]*models.Comment{}
	for _, source := range page {
		it, issue := all[commentKey(source)], issues[source.number()]
		if issue == nil || !it.isNew && !source.GetCreatedAt().After(r.entry.Progress.Since) {
			continue
		}
		r.entry.Progress.Comments++
		row := local[it.LocalID]
		if it.isNew {
			row = &models.Comment{IssueID: issue.ID, Post: authors.post(source.User, source.GetCreatedAt().Time)}
			fresh = append(fresh, row)
		} else if row == nil {
			r.note("A comment on #%d was deleted here, and was not brought back.", issue.Number)
			continue
		}
		body, err := relink(ctx, source.GetBody())
		if err != nil {
			return err
		}
		if mergeText(it, &row.Body, body) {
			row.Revision, row.EditedAt, changed[it] = row.Revision+1, editedAt(source, it.isNew), row
		}
		r.noteConflicts(it, fmt.Sprintf("A comment on #%d", issue.Number))
		if !it.isNew {
			err = saveRow(ctx, r.tx, it, row, "body", "revision", "html_version", "edited_at")
		} else if kind == kindLineComment {
			err = r.assignThread(ctx, source, row, threads)
		}
		if err != nil {
			return err
		}
	}
	if err := r.insertComments(ctx, fresh); err != nil {
		return err
	}
	var texts []search.Text
	for it, row := range changed {
		it.LocalID = row.ID
		texts = append(texts, search.Text{RepoID: r.repo.ID, IssueID: row.IssueID, CommentID: row.ID, Body: row.Body})
	}
	if err := search.Index(ctx, r.tx, texts...); err != nil {
		return err
	}
	if err := r.saveItems(ctx, all); err != nil {
		return err
	}
	var reactions []detail
	for _, source := range page {
		if id := all[commentKey(source)].LocalID; id != 0 {
			reactions = append(reactions, reactionsTo(listPath(kind), source.GetID(), id, source.Reactions))
		}
	}
	return r.queueDetails(ctx, kindReactions, reactions)
}

func (r *run) localComments(ctx context.Context, some items) (map[int64]*models.Comment, error) {
	var rows []*models.Comment
	err := r.tx.NewSelect().Model(&rows).Column("id", "issue_id", "body", "revision").
		Where("id = ANY (?)", pgdialect.Array(some.localIDs())).Scan(ctx)
	return byID(rows, func(row *models.Comment) int64 { return row.ID }), err
}

// editedAt returns the time of the last edit, or zero. GitHub also updates a line comment's time when its review is submitted, so a
// line comment counts as edited only when a sync finds that its text has changed.
func editedAt(source sourceComment, fresh bool) time.Time {
	if !source.GetUpdatedAt().After(source.GetCreatedAt().Time) || fresh && source.GetPullRequestURL() != "" {
		return time.Time{}
	}
	return source.GetUpdatedAt().Time
}

// lockIssues takes the repository's issue lock, and returns the imported issues that it still has, keyed by source number.
func (r *run) lockIssues(ctx context.Context, numbers []int64) (map[int64]*models.IssueRow, error) {
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil {
		return nil, err
	}
	known, err := r.loadItems(ctx, kindIssue, collect.Map(numbers, key))
	if err != nil {
		return nil, err
	}
	var stored []*models.IssueRow
	err = issues.SelectRows(r.tx, &stored).Where("id = ANY (?)", pgdialect.Array(known.localIDs())).Scan(ctx)
	local := byID(stored, func(row *models.IssueRow) int64 { return row.ID })
	issues := map[int64]*models.IssueRow{}
	for _, number := range numbers {
		if issue := local[known[key(number)].LocalID]; issue != nil && issue.RepoID == r.repo.ID {
			issues[number] = issue
		}
	}
	return issues, err
}

func (r *run) insertComments(ctx context.Context, fresh []*models.Comment) error {
	if len(fresh) == 0 {
		return nil
	}
	if _, err := r.tx.NewInsert().Model(&fresh).Returning("id").Exec(ctx); err != nil {
		return err
	}
	issueIDs := pgdialect.Array(collect.Map(fresh, func(row *models.Comment) int64 { return row.IssueID }))
	_, err := r.tx.NewUpdate().Table("issues").Set("comments = comments + cardinality(array_positions(?::bigint[], id))", issueIDs).
		Where("id = ANY (?)", issueIDs).Exec(ctx)
	return err
}

// assignThread adds a new line comment to the thread that it replies to, or starts a thread and, if needed, a review for it. onPage holds this
// page's earlier comments by source id, since they are not stored yet.
func (r *run) assignThread(ctx context.Context, source sourceComment, row *models.Comment, onPage map[int64]*models.Comment) error {
	onPage[source.GetID()] = row
	if answered := onPage[source.GetInReplyTo()]; answered != nil {
		row.ReviewID, row.ThreadID = answered.ReviewID, answered.ThreadID
		return nil
	}
	line := cmp.Or(source.GetLine(), source.GetOriginalLine(), 1)
	return r.tx.NewRaw(`
		WITH answered AS (
			SELECT review_id, thread_id FROM imported_items item JOIN issue_comments c ON c.id = local_id
			WHERE item.repo_id = ?0 AND item.kind = ?1 AND item.key = ?2
		), pull AS (
			SELECT * FROM pull_requests WHERE issue_id = ?3 AND NOT EXISTS (SELECT FROM answered)
		), earlier AS (
			SELECT id FROM pull_reviews WHERE issue_id = ?3 AND request_key = ?4
		), review AS (
			INSERT INTO pull_reviews (issue_id, author_id, imported_author, verdict, head_id, base_branch, request_key, created_at)
			SELECT ?3, nullif(?5, 0), ?6, 'commented', ?8, base_branch, ?4, ?7
			FROM pull WHERE NOT EXISTS (SELECT FROM earlier) RETURNING id
		), event AS (
			INSERT INTO issue_events (issue_id, kind, actor_id, imported_actor, details, created_at)
			SELECT ?3, 'reviewed', nullif(?5, 0), ?6, jsonb_build_object('review_id', id, 'verdict', 'commented'), ?7 FROM review
		), thread AS (
			INSERT INTO pull_threads (issue_id, review_id, side, commit_id, path, start_line, line, outdated, original_commit_id, original_line, diff_hunk, created_at)
			SELECT ?3, (SELECT id FROM earlier UNION SELECT id FROM review), CASE WHEN ?9 THEN 'LEFT' ELSE 'RIGHT' END,
				CASE WHEN ?9 THEN merge_base ELSE head_id END, ?10, ?11, ?12, ?13 OR head_id <> ?14, ?8, ?15, ?16, ?7 FROM pull RETURNING review_id, id
		) SELECT * FROM answered UNION ALL SELECT * FROM thread`,
		r.repo.ID, kindLineComment, key(source.GetInReplyTo()), row.IssueID, reviewRequestKey(cmp.Or(source.GetPullRequestReviewID(), -source.GetID())),
		row.AuthorID, row.ImportedAuthor, source.GetCreatedAt().Time, string(commitID(source.GetOriginalCommitID())),
		source.GetSide() == "LEFT", source.GetPath(), min(cmp.Or(source.GetStartLine(), line), line), line, source.GetLine() == 0, source.GetCommitID(),
		cmp.Or(source.GetOriginalLine(), line), source.GetDiffHunk()).Scan(ctx, &row.ReviewID, &row.ThreadID)
}
