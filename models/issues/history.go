package issues

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
)

// MaxVersions is the maximum number of versions on one page of a history.
const MaxVersions = 100

// TextPart identifies one of an issue's texts: a comment, the title or, as the zero value, the body.
type TextPart struct {
	CommentID int64
	Title     bool
}

type Version struct {
	Number    int64 // 1 is the original text
	Editor    models.Person
	CreatedAt time.Time
	Body      string // empty if it is deleted
	Current   bool
	Deleted   bool
}

// versionRow is a Version with the ids of the rows that store it.
type versionRow struct {
	Version `bun:",extend"`

	ImportedEditor string
	ReplacedAt     time.Time
	EditID         int64 // the edit or rename that replaced this version, and holds its text
	PriorEditID    int64 // the edit or rename that created this version
}

// History returns one page of a text's versions, the current one first.
func (s *Service) History(ctx context.Context, repo access.Repo, number int64, part TextPart, page paging.Page) (paging.List[Version], error) {
	if err := part.check(); err != nil {
		return paging.List[Version]{}, err
	}
	post, issue, err := s.loadPost(ctx, repo, number, part.CommentID)
	if err != nil {
		return paging.List[Version]{}, err
	}
	page.Size = min(page.Length(), MaxVersions)
	var rows []versionRow
	err = s.p.DB.NewRaw(part.versionsSQL()+` ORDER BY number DESC LIMIT ?2 OFFSET ?3`,
		issue.ID, part.CommentID, page.QueryLimit(), page.Offset()).Scan(ctx, &rows)
	return paging.NewList(collect.Map(rows, func(row versionRow) Version { return row.version(post) }), page), err
}

func (p TextPart) check() error {
	if p.Title && p.CommentID != 0 {
		return models.Invalid("A comment has no title. Name either the comment or the title.")
	}
	return nil
}

// versionsSQL returns a query for the part's versionRows. ?0 is the issue's id and ?1 is the CommentID.
// An edit stores the text that it replaced, so a version's editor and time come from the previous edit.
func (p TextPart) versionsSQL() string {
	edits := `
		SELECT id, editor_id, '' AS imported_editor, created_at, previous_body AS body FROM issue_edits
		WHERE issue_id = ?0 AND coalesce(comment_id, 0) = ?1
		UNION ALL SELECT NULL, NULL, NULL, NULL, body FROM issues WHERE id = ?0 AND ?1 = 0
		UNION ALL SELECT NULL, NULL, NULL, NULL, body FROM issue_comments WHERE id = ?1`
	if p.Title {
		edits = `
			SELECT id, actor_id AS editor_id, imported_actor AS imported_editor, created_at, details ->> 'old_title' AS body
			FROM issue_events WHERE issue_id = ?0 AND kind = 'renamed'
			UNION ALL SELECT NULL, NULL, NULL, NULL, title FROM issues WHERE id = ?0 AND ?1 = 0`
	}
	return `SELECT versions.*, ` + PersonSQL("versions.editor_id") + ` AS editor FROM (
		SELECT row_number() OVER earlier AS number, body, body IS NULL AS deleted, id IS NULL AS current,
			id AS edit_id, created_at AS replaced_at, lag(id) OVER earlier AS prior_edit_id, lag(created_at) OVER earlier AS created_at,
			lag(editor_id) OVER earlier AS editor_id, lag(imported_editor) OVER earlier AS imported_editor
		FROM (` + edits + `) edits WINDOW earlier AS (ORDER BY created_at, id)) versions`
}

// version returns the row as a Version. The first version gets its author and time from the post.
func (row versionRow) version(post *models.Post) Version {
	version := row.Version
	version.Editor = PersonOrPlaceholder(version.Editor, row.ImportedEditor)
	if version.Number == 1 {
		version.Editor, version.CreatedAt = post.Author, post.CreatedAt
	}
	return version
}

// loadPost returns a comment or, if commentID is 0, the issue's body without its HTML.
func (s *Service) loadPost(ctx context.Context, repo access.Repo, number, commentID int64) (*models.Post, *models.Issue, error) {
	issue, err := s.Get(ctx, repo, number)
	if err != nil {
		return nil, nil, err
	}
	if commentID == 0 {
		return issue.Post(""), issue, nil
	}
	comment, err := s.GetComment(ctx, repo, issue, commentID)
	if err != nil {
		return nil, nil, err
	}
	return &comment.Post, issue, nil
}
