package notify

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/mail"
	"forge/models/platform/markup"
	"forge/models/platform/outbox"
)

// readTexts returns, by notice, the text that each is about, as it reads now.
func readTexts(ctx context.Context, tx *db.Tx, news []piece) (map[int64]models.Post, error) {
	rows, err := db.Prepared[models.Comment](ctx, tx, `
		SELECT t.id, post.* FROM notices t, LATERAL (
			SELECT body, html, html_version, html_repo FROM issue_comments WHERE id = (t.details -> 'comment_id')::bigint
			UNION ALL SELECT body, html, html_version, html_repo FROM issues WHERE id = t.thread_id AND t.kind = ANY (?1) LIMIT 1
		) post WHERE t.id = ANY (?0)`, collect.Map(news, func(p piece) int64 { return p.noticeID }),
		collect.Map(aboutBody(), func(kind outbox.Kind) string { return string(kind) }))
	texts := make(map[int64]models.Post, len(rows))
	for _, row := range rows {
		texts[row.ID] = row.Post
	}
	return texts, err
}

func (l letter) quote(repo string, post models.Post) mail.Block {
	if post.HTMLVersion != markup.Version || post.HTMLRepo != repo {
		post.HTML = l.p.Markup.Parse(post.Body, markup.Context{Repo: repo}).HTML()
	}
	// Sanitized HTML has its quotation marks escaped everywhere but around attributes.
	absolute := strings.NewReplacer(` href="/`, ` href="`+l.p.Site.URL("/"), ` src="/`, ` src="`+l.p.Site.URL("/"))
	return mail.Quote(post.Body, absolute.Replace(post.HTML))
}

// cause names the commit or issue behind a close, as the end of a sentence, if the reader can read it.
func (l letter) cause(ctx context.Context, p piece) (string, error) {
	if p.kind != closed || p.details.CommitID == "" && p.details.SourceIssueID == 0 {
		return "", nil
	}
	source := &models.IssueRow{RepoID: p.details.SourceRepoID}
	var repo access.Repo
	var err error
	if p.details.SourceIssueID != 0 {
		source, err = issues.LoadRow(ctx, l.tx, p.details.SourceIssueID)
	}
	if err == nil {
		repo, err = access.RepoByID(ctx, l.tx, l.reader, source.RepoID)
	}
	switch {
	case errors.Is(err, sql.ErrNoRows) || errs.Is(err, models.CodeNotFound):
		return "", nil
	case err != nil:
		return "", err
	case source.Number == 0:
		return fmt.Sprintf(" in %s@%.7s", repo.FullName(), p.details.CommitID), nil
	case p.details.Reason == models.Duplicate:
		return fmt.Sprintf(" of %s#%d", repo.FullName(), source.Number), nil
	}
	return fmt.Sprintf(" in %s#%d", repo.FullName(), source.Number), nil
}
