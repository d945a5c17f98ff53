package search

import (
	"context"
	"strconv"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/platform/db"
)

// maxVectorBytes keeps a tsvector under PostgreSQL's limit of 1 MiB, which only an imported text could reach.
const maxVectorBytes = 900 * models.KiB

// Text is one searchable text: a comment or, if CommentID is 0, an issue's title and body.
type Text struct {
	RepoID, IssueID, CommentID int64
	Title, Body                string
}

// Index adds the texts to the search index, replacing their earlier versions.
func Index(ctx context.Context, q db.Querier, texts ...Text) error {
	var issueIDs, commentIDs []int64
	var vectors, folded []string
	for _, text := range texts {
		// normalize removes line breaks, so no phrase can match across the title and the body.
		content := normalize(text.Title) + "\n" + normalize(text.Body)
		issueIDs, commentIDs = append(issueIDs, text.IssueID), append(commentIDs, text.CommentID)
		vectors, folded = append(vectors, vector(text.RepoID, content)), append(folded, foldCase(content))
	}
	_, err := q.ExecContext(ctx, `
		INSERT INTO issue_search (issue_id, comment_id, words, folded)
		SELECT issue_id, nullif(comment_id, 0), words::tsvector, folded
		FROM unnest(?::bigint[], ?::bigint[], ?::text[], ?::text[]) given (issue_id, comment_id, words, folded)
		ON CONFLICT (issue_id, coalesce(comment_id, 0)) DO UPDATE SET words = excluded.words, folded = excluded.folded`,
		pgdialect.Array(issueIDs), pgdialect.Array(commentIDs), pgdialect.Array(vectors), pgdialect.Array(folded))
	return err
}

func vector(repoID int64, content string) string {
	const overhead = 4 // bytes that a tsvector spends on each lexeme
	words, size, seen := []string{repoLexeme(repoID)}, 0, map[string]bool{}
	for _, word := range lexemesOf(content) {
		if seen[word] {
			continue
		}
		size += len(word) + overhead
		if size > maxVectorBytes {
			break
		}
		seen[word], words = true, append(words, quoted(word))
	}
	return strings.Join(words, " ")
}

// repoLexeme returns a lexeme that marks a text's repository, so that the index can filter by it. No real word contains an "@".
func repoLexeme(repoID int64) string { return quoted("@" + strconv.FormatInt(repoID, 10)) }
