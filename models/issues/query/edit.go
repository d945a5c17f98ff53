package query

import (
	"slices"
	"strings"
	"unicode/utf8"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// OpenFor returns the query for open issues that involve the user in the given way, such as assignee:@me, most recently updated first.
func OpenFor(concern Key) Query {
	return Query{}.Set(Is, Open).Set(concern, Me).Set(Sort, "updated-desc")
}

// Add adds a term to q, with the validation and limits of Parse. Use it for user input outside the search, such as --label.
func (q Query) Add(key Key, values ...string) (Query, error) {
	term := Term{Key: key}
	for _, value := range values {
		value, err := text.Line("search", value, MaxChars)
		if err != nil {
			return q, errs.Explain(err).On(Field)
		}
		term.Values = append(term.Values, value)
	}
	if key == Text {
		term.Values = []string{strings.Join(term.Values, " ")}
	}
	return q.add(term)
}

func (q Query) add(term Term) (Query, error) {
	if term.Key == Text && strings.TrimSpace(term.Values[0]) == "" {
		return q, nil
	}
	term, err := term.validated()
	if err != nil {
		return q, err
	}
	longer := Query{Terms: append(slices.Clip(q.Terms), term)}
	values, chars := 0, 0
	for _, each := range longer.Flat() {
		values += len(each.Values)
		chars += utf8.RuneCountInString(strings.Join(each.Values, ""))
	}
	switch {
	case values > MaxValues:
		return q, models.TooLarge("The search has more than %d words and values. Leave some out, or put a long message in quotes.", MaxValues).On(Field)
	case chars > MaxChars:
		return q, models.TooLarge("The search is longer than the limit of %d characters. Shorten it.", MaxChars).On(Field)
	}
	return longer, nil
}

// addAlternative joins term to the last term of q with OR.
func (q Query) addAlternative(term Term) (Query, error) {
	longer, err := q.add(term)
	if err != nil || len(longer.Terms) == len(q.Terms) {
		return q, err
	}
	last := len(q.Terms) - 1
	alternatives := Query{Terms: longer.Terms[last:]}.Flat()
	for _, each := range alternatives {
		if each.Key == In || each.Key == Sort {
			return q, invalid("%s: holds for the whole search, so it cannot stand beside OR.", each.Key)
		}
	}
	either := Term{Key: Or, Values: []string{string(Or)}, Alternatives: alternatives}
	return Query{Terms: append(longer.Terms[:last], either)}, nil
}

// Set adds key:value and removes the other terms of the same filter menu: is:closed replaces is:open but not is:issue, and
// no:label replaces every label. It does not validate the value, so use Add for user input.
func (q Query) Set(key Key, value string) Query {
	chosen := newTerm(key, value)
	conflicts := func(term Term) bool { return term.menu() == chosen.menu() }
	at := slices.IndexFunc(q.Terms, conflicts)
	if at < 0 {
		at = len(q.Terms)
	}
	return Query{Terms: slices.Insert(slices.DeleteFunc(slices.Clone(q.Terms), conflicts), at, chosen)}
}

// Toggle removes key:value if q has it, and otherwise adds it. Labels accumulate. Any other key replaces terms as Set does.
func (q Query) Toggle(key Key, value string) Query {
	switch {
	case q.Has(key, value):
		return q.without(key, value)
	case key == Label:
		return Query{Terms: append(q.without(key, value).without(No, string(Label)).Terms, newTerm(key, value))}
	}
	return q.Set(key, value)
}

// Drop removes the given values of key, whether negated or not. With no values, it removes all terms with that key.
func (q Query) Drop(key Key, values ...string) Query {
	if len(values) == 0 {
		return Query{Terms: slices.DeleteFunc(slices.Clone(q.Terms), func(term Term) bool { return term.Key == key })}
	}
	for _, value := range values {
		q = q.without(key, value)
	}
	return q
}

// WithoutState removes every term that selects a state.
func (q Query) WithoutState() Query {
	return Query{Terms: slices.DeleteFunc(slices.Clone(q.Terms), func(term Term) bool { return Query{Terms: []Term{term}}.NamesState() })}
}

// newTerm returns a normalized term. It keeps an invalid value, so that Parse reports it when a link to the query is followed.
func newTerm(key Key, value string) Term {
	term := Term{Key: key, Values: []string{value}}
	if clean, err := term.validated(); err == nil {
		return clean
	}
	return term
}

func (q Query) without(key Key, value string) Query {
	var kept []Term
	for _, term := range q.Terms {
		if term.Key == key {
			term.Values = slices.DeleteFunc(slices.Clone(term.Values), sameAs(key, value))
		}
		if len(term.Values) > 0 {
			kept = append(kept, term)
		}
	}
	return Query{Terms: kept}
}

func sameAs(key Key, value string) func(string) bool {
	value = newTerm(key, value).Values[0]
	return func(other string) bool { return strings.EqualFold(other, value) }
}

// menu returns the name of the term's filter menu. A menu has one selected term at a time.
func (t Term) menu() string {
	switch value := t.Values[0]; {
	case t.Key == No:
		return value
	case t.Key != Is:
		return string(t.Key)
	case value == Open || value == Closed || value == Merged:
		return "state"
	case value == Issue || value == PR:
		return "kind"
	default:
		return value
	}
}
