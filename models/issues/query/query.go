// Package query reads and writes the search language for issues and pull
// requests. It knows the words and nothing of the database.
package query

import (
	"slices"
	"strings"
	"time"
	"unicode"
)

// Key says what a term tests.
type Key string

// The keys. All but Text are written before a colon.
const (
	Text      Key = "" // a word or phrase, to be found as it is
	Is        Key = "is"
	No        Key = "no" // its value is "label", "assignee" or "milestone"
	Label     Key = "label"
	Milestone Key = "milestone"
	Author    Key = "author"
	Assignee  Key = "assignee"
	Mentions  Key = "mentions"
	Involves  Key = "involves"
	Repo      Key = "repo" // "owner/name"
	Org       Key = "org"
	Created   Key = "created"
	Updated   Key = "updated"
	Sort      Key = "sort"

	ReviewRequested Key = "review-requested" // of the person, or of a team of theirs

	// Parse does not read these two: only the REST API and flags ask for them.
	Head Key = "head" // "fix" or "ada:fix"
	Base Key = "base"
)

// The values of Is.
const (
	Open   = "open"
	Closed = "closed"
	Merged = "merged"
	Issue  = "issue"
	PR     = "pr"
	Locked = "locked"
	Draft  = "draft"
)

// Me stands for the person who searches, as a value of Author, Assignee, Mentions and Involves.
const Me = "@me"

// Query matches what all of its terms match. The zero Query matches everything.
// Its methods return changed copies.
type Query struct{ Terms []Term }

// Term matches what any of its values matches or, when Negated, what none does.
type Term struct {
	Key     Key
	Negated bool
	// Values is never empty. Text, Is, No, Created, Updated and Sort have exactly one.
	// Names keep the letter case that was typed, and compare without regard to it.
	Values []string
	// Created and Updated match From <= t < Until, in whole UTC days. A zero time is an open end.
	From, Until time.Time
}

// SortKey is what a list is sorted by.
type SortKey string

// The sort keys.
const (
	ByCreated  SortKey = "created"
	ByUpdated  SortKey = "updated"
	ByComments SortKey = "comments"
)

// Order is the meaning of a Sort term.
type Order struct {
	By        SortKey
	Ascending bool
}

// Order returns what the last Sort term asks for, or else the newest first.
func (q Query) Order() Order {
	values := q.Values(Sort)
	if len(values) == 0 {
		return Order{By: ByCreated}
	}
	by, direction, _ := strings.Cut(values[len(values)-1], "-")
	return Order{By: SortKey(by), Ascending: direction == "asc"}
}

// Values lists the values of the terms with that key that are not negated.
func (q Query) Values(key Key) []string {
	var values []string
	for _, term := range q.Terms {
		if term.Key == key && !term.Negated {
			values = append(values, term.Values...)
		}
	}
	return values
}

// Has reports whether q asks for key:value, alone or in a list.
func (q Query) Has(key Key, value string) bool {
	return slices.ContainsFunc(q.Values(key), sameAs(key, value))
}

// String writes q so that Parse reads the same query.
func (q Query) String() string {
	terms := make([]string, len(q.Terms))
	for i, term := range q.Terms {
		terms[i] = term.String()
	}
	return strings.Join(terms, " ")
}

// String writes the term as it is typed.
func (t Term) String() string {
	var out strings.Builder
	if t.Negated {
		out.WriteByte('-')
	}
	if t.Key != Text {
		out.WriteString(string(t.Key) + ":")
	}
	for i, value := range t.Values {
		if i > 0 {
			out.WriteByte(',')
		}
		if t.needsQuotes(value) {
			value = `"` + strings.ReplaceAll(strings.ReplaceAll(value, `\`, `\\`), `"`, `\"`) + `"`
		}
		out.WriteString(value)
	}
	return out.String()
}

func (t Term) needsQuotes(value string) bool {
	if value == "" || strings.ContainsFunc(value, unicode.IsSpace) || strings.ContainsAny(value, "\"“„\uFEFF") {
		return true
	}
	if t.Key != Text {
		return strings.Contains(value, ",") || value[0] == ':'
	}
	key, _ := cutKey(value)
	return key != Text || isNegation(value) || t.Negated && !isNegation("-"+value)
}
