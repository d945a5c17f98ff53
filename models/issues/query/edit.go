package query

import (
	"slices"
	"strings"
	"unicode/utf8"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/text"
)

// Waiting returns the query for what is open and concerns the person who searches in one way, such as Assignee, latest first.
func Waiting(concern Key) Query {
	return Query{}.Set(Is, Open).Set(concern, Me).Set(Sort, "updated-desc")
}

// Add narrows q by one more term, with the checks and limits of Parse. It is for
// values that people give apart from the search, such as a command's --label.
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

// Set makes key:value the choice of its filter menu, in place of the terms it rules out:
// is:closed replaces is:open but not is:issue, and no:label replaces every label.
// The value is the program's own, such as a label's name; Add is for typed ones.
func (q Query) Set(key Key, value string) Query {
	chosen := newTerm(key, value)
	return q.replace(chosen, func(term Term) bool { return term.menu() == chosen.menu() })
}

// Toggle takes key:value out if q has it, and otherwise puts it in. Labels add up; any other choice is Set.
func (q Query) Toggle(key Key, value string) Query {
	switch {
	case q.Has(key, value):
		return q.without(key, value)
	case key == Label:
		return Query{Terms: append(q.without(key, value).without(No, string(Label)).Terms, newTerm(key, value))}
	}
	return q.Set(key, value)
}

// Drop takes out the given values of key, negated or not. With none given, it takes out all its terms.
func (q Query) Drop(key Key, values ...string) Query {
	if len(values) == 0 {
		return Query{Terms: slices.DeleteFunc(slices.Clone(q.Terms), func(term Term) bool { return term.Key == key })}
	}
	for _, value := range values {
		q = q.without(key, value)
	}
	return q
}

// WithoutState takes out every term for which NamesState holds.
func (q Query) WithoutState() Query {
	return Query{Terms: slices.DeleteFunc(slices.Clone(q.Terms), func(term Term) bool { return Query{Terms: []Term{term}}.NamesState() })}
}

// newTerm keeps a bad value as it is, for Parse to report when the link is followed.
func newTerm(key Key, value string) Term {
	term := Term{Key: key, Values: []string{value}}
	if clean, err := term.validated(); err == nil {
		return clean
	}
	return term
}

// replace puts chosen where the first unwanted term stood, or else at the end.
func (q Query) replace(chosen Term, unwanted func(Term) bool) Query {
	at := slices.IndexFunc(q.Terms, unwanted)
	if at < 0 {
		at = len(q.Terms)
	}
	return Query{Terms: slices.Insert(slices.DeleteFunc(slices.Clone(q.Terms), unwanted), at, chosen)}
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

// menu names the group of terms of which a filter menu shows one at a time.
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
