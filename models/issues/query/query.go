// Package query reads and writes the search language for issues and pull
// requests. It knows the words and nothing of the database.
package query

import (
	"slices"
	"strings"
	"time"
)

// Key says what a term tests.
type Key string

// The keys. All but Text, Number and Or are written before a colon.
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

	Head       Key = "head" // "fix" or "ada:fix"
	Base       Key = "base"
	IsDraft    Key = "draft" // "true" or "false"
	Review     Key = "review"
	ReviewedBy Key = "reviewed-by"
	Reason     Key = "reason" // a models.StateReason
	In         Key = "in"     // where the words of the query must stand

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

// Me stands for the person who searches.
const Me = "@me"

// Query matches what all of its terms match. The zero Query matches everything.
// Its methods return changed copies.
type Query struct{ Terms []Term }

// Term matches what any of its values matches or, when Negated, what none does.
type Term struct {
	Key     Key
	Negated bool
	// Values is never empty. Only names and the places of In can be several.
	// Names keep the letter case that was typed, and compare without regard to it.
	Values []string
	// Created and Updated match From <= t < Until, in whole UTC days. A zero time is an open end.
	From, Until time.Time
	// Alternatives are the terms that an Or joins. None of them is an Or, an In or a Sort.
	Alternatives []Term
}

// Flat lists the terms of q, with the alternatives of each Or in its place.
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

// NamesKind reports whether q says if it wants issues or pull requests.
func (q Query) NamesKind() bool { return q.namesAny(Issue, PR) }

// NamesState reports whether q says if it wants what is open or closed. A reason for closing says so too.
func (q Query) NamesState() bool {
	hasReason := slices.ContainsFunc(q.Flat(), func(term Term) bool { return term.Key == Reason && !term.Negated })
	return hasReason || q.namesAny(Open, Closed, Merged)
}

// namesAny reports whether q has is: with one of the values, negated or not.
func (q Query) namesAny(values ...string) bool {
	return slices.ContainsFunc(q.Flat(), func(term Term) bool { return term.Key == Is && slices.Contains(values, term.Values[0]) })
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
