package query

import (
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/text"
)

// validated returns the term with normalized values, or an error if they are invalid.
func (t Term) validated() (Term, error) {
	if t.Key.isGitHubOnly() {
		return t, invalid("Forge cannot search by %q. Leave that out, or put it in quotes to search for the text.", t.Key+":")
	}
	var values []string
	for _, value := range t.Values {
		if value = normalizeValue(t.Key, value); value != "" {
			values = append(values, value)
		}
	}
	t.Values = values
	if len(values) == 0 {
		return t, invalid("%s: needs a value straight after the colon. To search for the word itself, put it in quotes.", t.Key)
	}
	switch t.Key {
	case stateKey:
		return t.as(Is), t.oneOf(Open, Closed, Merged)
	case typeKey:
		return t.as(Is), t.oneOf(Issue, PR)
	case userKey:
		return t.as(Org), nil
	case IsDraft:
		return t, t.oneOf("true", "false")
	case Review:
		return t, t.oneOf(NoReview, ReviewRequired, Approved, ChangesRequested)
	case Reason:
		return t, t.oneOf(string(models.Completed), string(models.NotPlanned), string(models.Duplicate), string(models.Reopened))
	case In:
		return t, t.checkFields()
	case Is:
		return t, t.oneOf(Open, Closed, Issue, PR, Locked, Merged, Draft)
	case No:
		return t, t.oneOf(string(Label), string(Assignee), string(Milestone))
	case Sort:
		if t.Negated {
			return t, invalid("sort: cannot be negated. End it in -asc or -desc, as in sort:created-asc.")
		}
		return t, t.oneOf("created-desc", "created-asc", "updated-desc", "updated-asc", "comments-desc", "comments-asc")
	case Created, Updated:
		return t.withDates()
	case Repo:
		for _, value := range values {
			if parts := strings.Split(value, "/"); len(parts) != 2 || slices.Contains(parts, "") {
				return t, invalid("repo: takes an owner and a name, as in repo:acme/api, not %q.", value)
			}
		}
	default:
	}
	return t, nil
}

func (t Term) as(key Key) Term {
	t.Key = key
	return t
}

func (t Term) checkFields() error {
	if t.Negated {
		return invalid("in: cannot be negated. Name the places to search, as in in:title,body.")
	}
	for _, place := range t.Values {
		if err := (Term{Key: In, Values: []string{place}}).oneOf(Title, Body, Comments); err != nil {
			return err
		}
	}
	return nil
}

func normalizeValue(key Key, value string) string {
	value = strings.TrimSpace(value)
	switch key {
	case Author, Assignee, Mentions, Involves, ReviewRequested, ReviewedBy, Org, userKey:
		if strings.EqualFold(value, Me) {
			return Me
		}
		for value != text.Name(value) {
			value = text.Name(value)
		}
	case Is, No, In, IsDraft, stateKey, typeKey:
		return strings.ToLower(value)
	case Review, Reason:
		return text.Keyword(value)
	case Sort:
		value = strings.ToLower(value)
		if slices.Contains([]SortKey{ByCreated, ByUpdated, ByComments}, SortKey(value)) {
			return value + "-desc"
		}
	default:
	}
	return value
}

func (t Term) oneOf(choices ...string) error {
	value := strings.Join(t.Values, ",")
	if slices.Contains(choices, value) {
		return nil
	}
	advice := text.DidYouMean(value, choices)
	if opposite, found := strings.CutPrefix(value, "un"); found && slices.Contains(choices, opposite) {
		advice = fmt.Sprintf(" Write -%s:%s.", t.Key, opposite)
	}
	return invalid("%s: takes one of %s, not %q.%s", t.Key, strings.Join(choices, ", "), value, advice)
}

func invalid(format string, args ...any) error { return models.Invalid(format, args...).On(Field) }
