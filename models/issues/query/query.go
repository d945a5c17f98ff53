// Package query parses and formats the search language for issues and pull requests. Package search turns a query into SQL.
package query

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"forge/models/platform/collect"
)

// Key says what a term tests.
type Key string

// The keys. All but Text, Number and Or are written before a colon.
const (
	Text      Key = "" // a word or phrase to search for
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

	ReviewRequested Key = "review-requested" // a review was requested from the user or from one of their teams

	Head       Key = "head" // "fix" or "ada:fix"
	Base       Key = "base"
	IsDraft    Key = "draft" // "true" or "false"
	Review     Key = "review"
	ReviewedBy Key = "reviewed-by"
	Reason     Key = "reason" // a models.StateReason
	In         Key = "in"     // the fields in which to search for text

	Number Key = "#"  // written as #12
	Or     Key = "OR" // matches what any of its Alternatives matches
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

// The values of Review.
const (
	NoReview         = "none"
	ReviewRequired   = "required"
	Approved         = "approved"
	ChangesRequested = "changes_requested"
)

// The values of In.
const (
	Title    = "title"
	Body     = "body"
	Comments = "comments"
)

// NamesPeople reports whether the values of the key are logins, or Me.
func (k Key) NamesPeople() bool {
	return slices.Contains([]Key{Author, Assignee, Mentions, Involves, ReviewRequested, ReviewedBy}, k)
}

// Me is the value that stands for the user who is searching.
const Me = "@me"

// Query matches the issues that match all of its terms. The zero Query matches everything. Its methods return modified copies.
type Query struct{ Terms []Term }

// Term matches the issues that match any of its values or, if Negated, none of them.
type Term struct {
	Key     Key
	Negated bool
	// Values is never empty. Only In, and keys that take names (of labels, users and so on), can have several values.
	// Names keep the case that was typed, but are compared case-insensitively.
	Values []string
	// Created and Updated match the times From <= t < Until. A zero time leaves that end of the range open.
	From, Until time.Time
	// Alternatives are the terms that an Or joins. None of them is an Or, an In or a Sort.
	Alternatives []Term
}

// Flat returns the terms of q, with each Or replaced by its alternatives.
func (q Query) Flat() []Term {
	var flat []Term
	for _, term := range q.Terms {
		if term.Key == Or {
			flat = append(flat, term.Alternatives...)
		} else {
			flat = append(flat, term)
		}
	}
	return flat
}

// NamesKind reports whether q selects between issues and pull requests.
func (q Query) NamesKind() bool { return q.namesAny(Issue, PR) }

// NamesState reports whether q selects a state. A reason: term counts as doing so.
func (q Query) NamesState() bool {
	hasReason := slices.ContainsFunc(q.Flat(), func(term Term) bool { return term.Key == Reason && !term.Negated })
	return hasReason || q.namesAny(Open, Closed, Merged)
}

// namesAny reports whether q has is: with one of the values, negated or not.
func (q Query) namesAny(values ...string) bool {
	return slices.ContainsFunc(q.Flat(), func(term Term) bool { return term.Key == Is && slices.Contains(values, term.Values[0]) })
}

type SortKey string

const (
	ByCreated  SortKey = "created"
	ByUpdated  SortKey = "updated"
	ByComments SortKey = "comments"
)

type Order struct {
	By        SortKey
	Ascending bool
}

// Order returns the order of the last Sort term. The default is newest first.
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

// Has reports whether q contains key:value, alone or in a list, and not negated.
func (q Query) Has(key Key, value string) bool {
	return slices.ContainsFunc(q.Values(key), sameAs(key, value))
}

// String formats q so that Parse returns the same query.
func (q Query) String() string {
	return strings.Join(collect.Map(q.Terms, Term.String), " ")
}

func (t Term) String() string {
	if t.Key == Or {
		return strings.Join(collect.Map(t.Alternatives, Term.String), " OR ")
	}
	var out strings.Builder
	if t.Negated {
		out.WriteByte('-')
	}
	out.WriteString(string(t.Key))
	if t.Key != Text && t.Key != Number {
		out.WriteByte(':')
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
	if value == string(Or) || value == and || value[0] == '(' {
		return true
	}
	key, _ := cutKey(value)
	return key != Text || isNegation(value) || t.Negated && !isNegation("-"+value)
}
