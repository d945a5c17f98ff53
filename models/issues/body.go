package issues

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/markup"
	"forge/models/platform/text"
)

// parsedBody is a body that has been validated, parsed and rendered. That is slow, so it is done before any lock is taken.
type parsedBody struct {
	models.Post

	references []markup.Reference
	mentions   []markup.Mention
	place      ReviewPosition // set for a comment in a review
}

func (s *Service) parseBody(repo access.Repo, field, body string) (parsedBody, error) {
	body, err := text.Body(field, body, s.p.Limits.BodyChars)
	if err != nil {
		return parsedBody{}, err
	}
	doc := s.p.Markup.Parse(body, markup.Context{Repo: repo.FullName()})
	return parsedBody{
		Post: models.Post{
			AuthorID: repo.Actor.ID(), Author: repo.Actor.User.Person(),
			Body: body, HTML: doc.HTML(), HTMLVersion: markup.Version, HTMLRepo: repo.FullName(),
		},
		references: atMost(doc.References(), s.p.Limits.ReferencesPerText),
		mentions:   atMost(doc.Mentions(), s.p.Limits.MentionsPerText),
	}, nil
}

// plainReferences returns the references in plain text, such as a title or a commit message.
func (s *Service) plainReferences(plain string) []markup.Reference {
	return atMost(s.p.Markup.CommitReferences(plain), s.p.Limits.ReferencesPerText)
}

// Preview renders a body without storing it.
func (s *Service) Preview(repo access.Repo, body string) (string, error) {
	parsed, err := s.parseBody(repo, "body", body)
	return parsed.HTML, err
}

// renderStale re-renders and saves each post whose HTML was made by another renderer version or for another repository name.
// posts is keyed by row id in the given table. It then calls nameReferencedRepos, whose result depends on the viewer and is not saved.
func (s *Service) renderStale(ctx context.Context, repo access.Repo, table string, posts map[int64]*models.Post) {
	defer s.nameReferencedRepos(ctx, repo, posts)
	var ids []int64
	var revisions []int
	var htmls []string
	for id, post := range posts {
		if post.HTMLVersion != markup.Version || post.HTMLRepo != repo.FullName() {
			post.HTML = s.p.Markup.Parse(post.Body, markup.Context{Repo: repo.FullName()}).HTML()
			post.HTMLVersion, post.HTMLRepo = markup.Version, repo.FullName()
			ids, revisions, htmls = append(ids, id), append(revisions, post.Revision), append(htmls, post.HTML)
		}
	}
	if len(ids) == 0 {
		return
	}
	// The stored HTML is only a cache, so the update skips locked rows and its failure does not fail the request.
	_, err := s.p.DB.ExecContext(ctx, `
		UPDATE `+table+` post SET html = v.html, html_version = ?3, html_repo = ?4
		FROM unnest(?0::bigint[], ?1::int[], ?2::text[]) v (id, revision, html)
		WHERE post.id = v.id AND post.revision = v.revision
		AND post.id = ANY (ARRAY(SELECT id FROM `+table+` WHERE id = ANY (?0) FOR NO KEY UPDATE SKIP LOCKED))`,
		pgdialect.Array(ids), pgdialect.Array(revisions), pgdialect.Array(htmls), markup.Version, repo.FullName())
	if err != nil {
		s.p.Log.WarnContext(ctx, "rendered text not stored", "repo", repo.ID, "error", err)
	}
}

// findResubmitted returns the row that an earlier submission of the same form created, or nil if there is none.
func findResubmitted[Row any](ctx context.Context, c *change, parsed parsedBody) (earlier *Row, err error) {
	if parsed.RequestKey == nil {
		return earlier, nil
	}
	var found []*Row
	err = c.tx.NewSelect().Model(&found).Where("request_key = ?", parsed.RequestKey).Scan(ctx)
	if len(found) > 0 {
		earlier = found[0]
	}
	return earlier, err
}

// requestKey hashes a form's idempotency key. It includes the content, so that a form which is changed and sent again counts as new.
func requestKey(repo access.Repo, key string, number int64, content ...string) []byte {
	if key == "" {
		return nil
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %q %q", repo.Actor.ID(), repo.ID, number, key, collect.Map(content, withoutUploadIDs)))
	return sum[:]
}

// withoutUploadIDs removes attachment ids from a body, because each submission of a form stores its files under new ids.
func withoutUploadIDs(body string) string {
	pieces := strings.Split(body, models.AttachmentsPath)
	for i := 1; i < len(pieces); i++ {
		if _, rest, found := strings.Cut(pieces[i], "/"); found {
			pieces[i] = rest
		}
	}
	return strings.Join(pieces, models.AttachmentsPath)
}

func atMost[Item any](items []Item, limit int) []Item { return items[:min(len(items), limit)] }
