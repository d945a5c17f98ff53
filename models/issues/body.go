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

// parsedBody is a body that has been checked, read and rendered. That takes time, so it is done before any lock is taken.
type parsedBody struct {
	models.Post

	references []markup.Reference
	mentions   []markup.Mention
	place      Place // of a comment in a review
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

// plainReferences reads a title or a commit message.
func (s *Service) plainReferences(plain string) []markup.Reference {
	return atMost(s.p.Markup.CommitReferences(plain), s.p.Limits.ReferencesPerText)
}

// Preview returns the HTML that body would get.
func (s *Service) Preview(repo access.Repo, body string) (string, error) {
	parsed, err := s.parseBody(repo, "body", body)
	return parsed.HTML, err
}

// renderStale renders anew what was rendered by another version, or before the repository had
// its name, and stores that for the next reader. table holds the posts, which are keyed by id.
// It then fills in the repositories' names that only this reader may see, which are never stored.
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
	// A reader waits for no writer, and does not fail for want of a place to keep the result.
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

// requestKey covers the content too: someone who goes back to a form and changes it means to send it again.
func requestKey(repo access.Repo, key string, number int64, content ...string) []byte {
	if key == "" {
		return nil
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %d %q %q", repo.Actor.ID(), repo.ID, number, key, collect.Map(content, withoutUploadIDs)))
	return sum[:]
}

// withoutUploadIDs is the same for both sendings of a form with files, each of which stores them under new ids.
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
