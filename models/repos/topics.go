package repos

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"forge/models"
)

const (
	maxTopics     = 20
	maxTopicChars = 50
)

// editTopics returns the topics after the edit: in lower case, sorted and without duplicates.
func editTopics(current []string, edit Edit) ([]string, error) {
	if edit.Topics != nil {
		current = splitTopics(*edit.Topics)
	}
	removed := splitTopics(edit.RemoveTopics...)
	topics := slices.Concat(current, splitTopics(edit.AddTopics...))
	topics = slices.DeleteFunc(topics, func(topic string) bool { return slices.Contains(removed, topic) })
	slices.Sort(topics)
	topics = slices.Compact(topics)
	if len(topics) > maxTopics {
		return nil, models.TooLarge("That makes %d topics; the limit is %d.", len(topics), maxTopics).On("topics")
	}
	for _, topic := range topics {
		odd := func(r rune) bool {
			return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("-.+#", r)
		}
		if strings.ContainsFunc(topic, odd) || utf8.RuneCountInString(topic) > maxTopicChars {
			return nil, models.Invalid("%.60q is not a topic. Use up to %d letters, digits and hyphens.", topic, maxTopicChars).On("topics")
		}
	}
	return topics, nil
}

func splitTopics(typed ...string) []string {
	return strings.FieldsFunc(strings.ToLower(strings.Join(typed, " ")), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}
