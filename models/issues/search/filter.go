package search

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models/issues/query"
	"forge/models/platform/db"
	"forge/models/platform/paging"
)

const (
	// maxRareTexts is the most texts that a phrase may occur in to count as rare. A search for a rare phrase starts from those texts.
	// For a common phrase, scanning the issues in order soon fills a page.
	maxRareTexts  = 3000
	searchTimeout = 10 * time.Second
)

// filter runs the general search, which can answer any query.
func (s *statement) filter(ctx context.Context, database *db.DB) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	if err := s.checkNames(ctx, database); err != nil {
		return Result{}, err
	}
	conditions := []string{"i.repo_id" + s.inScope(), "i.kind" + equalsAny(s, s.kinds, "text")}
	few := false
	for _, term := range s.filters {
		if term.Key == query.Text && !term.Negated && !few {
			ids, rare, err := s.findRarePhrase(ctx, database, phraseOf(term.Values[0]))
			if err != nil || rare && len(ids) == 0 {
				return Result{}, err
			}
			few = rare
			if rare {
				conditions = append(conditions, "i.id = ANY ("+bind(s, ids, "bigint[]")+")")
			}
			if rare && len(s.textFields) == 0 {
				continue
			}
		}
		condition, err := s.condition(ctx, database, term)
		if err != nil {
			return Result{}, err
		}
		conditions = append(conditions, condition)
	}
	var found matches
	sql := s.pageAndCounts(conditions, few)
	err := database.NewRaw(sql, s.args...).Scan(ctx, &found)
	return Result{IDs: paging.NewList(found.IDs, s.page), Open: capped(found.Open), Closed: capped(found.Closed)}, err
}

// pageAndCounts returns the SQL for one page of ids and both counts. If there are few matches, it materializes them once.
// Otherwise three separate scans are cheaper, because each stops at its LIMIT.
func (s *statement) pageAndCounts(conditions []string, few bool) string {
	materialized := "NOT MATERIALIZED"
	if few {
		materialized = "MATERIALIZED"
	}
	count := func(state string) string {
		return `(SELECT count(*) FROM (SELECT FROM found WHERE state = '` + state + `' LIMIT ` + strconv.Itoa(CountCap+1) + `) counted)`
	}
	found := `SELECT i.id, i.state, i.` + s.sortColumn() + ` AS key FROM issues i WHERE ` + strings.Join(conditions, " AND ")
	return `WITH found AS ` + materialized + ` (` + found + `)
		SELECT ARRAY(SELECT id FROM ` + s.candidates(found) + s.orderBy("key", "id") + `
			LIMIT ` + bind(s, s.page.QueryLimit(), "bigint") + ` OFFSET ` + bind(s, s.page.Offset(), "bigint") + `) AS ids,
		` + count(query.Open) + ` AS open, ` + count(query.Closed) + ` AS closed`
}

// candidates returns a FROM clause whose rows include the issues of the requested page. The indexes are sorted only within one
// combination of repository, kind and state, so for a search across several, PostgreSQL would sort all matches. To avoid that,
// the clause takes only the first matches of each combination, unless a term of the query can use a better index.
func (s *statement) candidates(found string) string {
	several := s.scope.repo == nil || len(s.kinds) > 1 || len(s.states) > 1
	if !several || slices.ContainsFunc(s.filters, func(term query.Term) bool { return !term.Negated && term.Key != query.No }) {
		return `found WHERE state` + equalsAny(s, s.states, "text")
	}
	return `(SELECT repo_id FROM repo_issue_counter WHERE repo_id` + s.inScope() + `) part,
		unnest(` + bind(s, s.kinds, "text[]") + `) part_kind, unnest(` + bind(s, s.states, "text[]") + `) part_state,
		LATERAL (` + found + ` AND i.repo_id = part.repo_id AND i.kind = part_kind AND i.state = part_state` +
		s.orderBy("key", "id") + ` LIMIT ` + bind(s, s.page.QueryLimit()+s.page.Offset(), "bigint") + `) item`
}

// findRarePhrase reports whether the phrase is rare. If it is, ids holds all issues that contain it.
func (s *statement) findRarePhrase(ctx context.Context, database *db.DB, wanted phrase) (ids []int64, rare bool, err error) {
	if len(wanted.lexemes) == 0 {
		return nil, false, nil
	}
	err = database.QueryRowContext(ctx, `SELECT issues_with_words(?::tsquery, ?, ?)`, s.tsquery(wanted), wanted.folded, maxRareTexts+1).
		Scan(pgdialect.Array(&ids))
	return ids, len(ids) <= maxRareTexts, err
}

func (s *statement) tsquery(wanted phrase) string {
	all := strings.Join(wanted.lexemes, " & ")
	if s.scope.repo != nil {
		all += " & " + repoLexeme(s.scope.repo.ID)
	}
	return all
}

func capped(n int) Count { return Count{N: min(n, CountCap), Capped: n > CountCap} }
