package doctor

import (
	"fmt"
	"strings"

	"forge/models/platform/collect"
)

// A counter describes a table's counter columns, with the query that recomputes them.
type counter struct {
	table   string
	keys    []string
	columns []string
	actual  string // a query for the keys and the true counts; a row that it omits has counts of zero
	sparse  bool   // a row of the table exists only once there is something to count
}

const byKindAndState = `count(*) FILTER (WHERE kind = 'issue' AND state = 'open'), count(*) FILTER (WHERE kind = 'issue' AND state = 'closed'),
	count(*) FILTER (WHERE kind = 'pr' AND state = 'open'), count(*) FILTER (WHERE kind = 'pr' AND state = 'closed')`

func counters() []counter {
	id, issueCounts := []string{"id"}, []string{"open_issues", "closed_issues", "open_pulls", "closed_pulls"}
	return []counter{
		{"repo_issue_counter", []string{"repo_id"}, issueCounts, `SELECT repo_id, ` + byKindAndState + ` FROM issues GROUP BY 1`, false},
		{"milestones", id, issueCounts, `SELECT milestone_id, ` + byKindAndState + ` FROM issues WHERE milestone_id IS NOT NULL GROUP BY 1`, false},
		{"labels", id, issueCounts, `SELECT label_id, ` + byKindAndState + ` FROM issue_labels GROUP BY 1`, false},
		{"issues", id, []string{"comments"}, `SELECT issue_id, count(*) FROM issue_comments GROUP BY 1`, false},
		{"issues", id, []string{"label_count"}, `SELECT issue_id, count(*) FROM issue_labels GROUP BY 1`, false},
		{"repos", id, []string{"stars"}, `SELECT repo_id, count(*) FROM stars GROUP BY 1`, false},
		{"repos", id, []string{"forks"}, `SELECT parent_id, count(*) FROM repos
			WHERE parent_id IS NOT NULL AND deleted_at IS NULL AND NOT provisional AND NOT private GROUP BY 1`, false},
		{"owner_tallies", []string{"owner_id", "private", "kind", "value"}, []string{"repos"}, `
			SELECT owner_id, private, kind, value, count(*) FROM repos, repo_facets(language, topics)
			WHERE deleted_at IS NULL AND NOT provisional AND NOT (private AND guard_ids <> '{}') GROUP BY 1, 2, 3, 4`, true},
		{"inbox_counts", []string{"user_id", "repo_id", "reason"}, []string{"threads", "unread"}, `
			SELECT user_id, repo_id, reason, count(*), count(*) FILTER (WHERE unread) FROM notifications GROUP BY 1, 2, 3`, true},
	}
}

func (d *Doctor) counterRules() []rule {
	const (
		uncounted = `FROM repos r WHERE NOT EXISTS (SELECT FROM repo_issue_counter WHERE repo_id = r.id)`
		highest   = `(SELECT repo_id, max(number) AS number FROM (
			SELECT repo_id, number FROM issues UNION ALL SELECT repo_id, number FROM issue_redirects) taken GROUP BY 1) highest`
		behind     = `highest.repo_id = c.repo_id AND c.last_number < highest.number`
		staleLabel = `i.id = il.issue_id AND (il.kind, il.state, il.created_at) <> (i.kind, i.state, i.created_at)`
		stalePull  = `i.id = p.issue_id AND p.open <> (i.state = 'open')`
	)
	// The denormalized columns are repaired first, because the labels' counts are computed from them.
	rules := []rule{
		{
			find: d.findBySQL(`SELECT format('The repository with id %s has no issue counter.', id) ` + uncounted),
			fix:  d.fixBySQL(`INSERT INTO repo_issue_counter (repo_id) SELECT id ` + uncounted),
		},
		{
			find: d.findBySQL(`SELECT format('The repository with id %s would give out the number %s, but has reached %s.', c.repo_id, c.last_number + 1, number)
				FROM repo_issue_counter c, ` + highest + ` WHERE ` + behind),
			fix: d.fixBySQL(`UPDATE repo_issue_counter c SET last_number = number FROM ` + highest + ` WHERE ` + behind),
		},
		{
			find: d.findBySQL(`SELECT DISTINCT format('The labels of the issue with id %s list it under an old state.', i.id)
				FROM issue_labels il, issues i WHERE ` + staleLabel),
			fix: d.fixBySQL(`UPDATE issue_labels il SET (kind, state, created_at) = (i.kind, i.state, i.created_at)
				FROM (SELECT i.* FROM issue_labels il, issues i WHERE ` + staleLabel + ` FOR SHARE OF i) i WHERE i.id = il.issue_id`),
		},
		{
			find: d.findBySQL(`SELECT format('The pull request with id %s is both open and closed.', i.id) FROM pull_requests p, issues i WHERE ` + stalePull),
			fix: d.fixBySQL(`UPDATE pull_requests p SET open = i.state = 'open'
				FROM (SELECT i.* FROM pull_requests p, issues i WHERE ` + stalePull + ` FOR SHARE OF i) i WHERE i.id = p.issue_id`),
		},
	}
	for _, t := range counters() {
		rules = append(rules, rule{find: d.findBySQL(t.finding()), fix: d.fixBySQL(t.repair())})
	}
	return rules
}

// wrong returns a FROM clause that selects the rows whose stored and actual counts differ.
func (t counter) wrong() string {
	join := "LEFT"
	if t.sparse {
		join = "FULL"
	}
	return fmt.Sprintf(`FROM %s kept %s JOIN (%s) actual (%s, %s) USING (%[4]s) WHERE %[6]s`, t.table, join, t.actual,
		each(t.keys, "#", ", "), each(t.columns, "#", ", "), each(t.columns, "coalesce(kept.#, 0) <> coalesce(actual.#, 0)", " OR "))
}

func (t counter) finding() string {
	return `SELECT format('` + t.table + ` with %s: %s.', concat_ws(', ', ` + each(t.keys, `'# ' || #`, ", ") + `), concat_ws('; ', ` +
		each(t.columns, `CASE WHEN coalesce(kept.#, 0) <> coalesce(actual.#, 0)
			THEN format('# is %s, but there are %s', coalesce(kept.#, 0), coalesce(actual.#, 0)) END`, ", ") + `)) ` + t.wrong()
}

// repair returns SQL that adds the difference instead of setting the count, so that concurrent increments are not lost.
func (t counter) repair() string {
	keys := each(t.keys, "#", ", ")
	differences := `SELECT ` + keys + `, ` + each(t.columns, "coalesce(actual.#, 0) - coalesce(kept.#, 0) AS #", ", ") + ` ` + t.wrong()
	if t.sparse {
		return fmt.Sprintf(`INSERT INTO %[1]s AS t (%[2]s, %[3]s) %[4]s ON CONFLICT (%[2]s) DO UPDATE SET %[5]s; DELETE FROM %[1]s WHERE %[6]s`,
			t.table, keys, each(t.columns, "#", ", "), differences, each(t.columns, "# = t.# + excluded.#", ", "), each(t.columns, "# = 0", " AND "))
	}
	return fmt.Sprintf(`UPDATE %s t SET %s FROM (%s) d WHERE %s`,
		t.table, each(t.columns, "# = t.# + d.#", ", "), differences, each(t.keys, "t.# = d.#", " AND "))
}

// each repeats pattern for every name, with the name in place of each "#", and joins the results.
func each(names []string, pattern, separator string) string {
	return strings.Join(collect.Map(names, func(name string) string { return strings.ReplaceAll(pattern, "#", name) }), separator)
}
