package text

import (
	"strconv"
	"strings"
)

// Count returns "1 issue" or "2 issues".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Phrases splits a search into words, and keeps those between double quotes together.
func Phrases(search string) []string {
	if strings.Count(search, `"`)%2 == 1 {
		return strings.Fields(search) // with an unmatched quote, treat all quotes as ordinary text
	}
	var phrases []string
	for i, part := range strings.Split(search, `"`) {
		words := strings.Fields(part)
		if quoted := i%2 == 1; quoted && len(words) > 0 {
			words = []string{strings.Join(words, " ")}
		}
		phrases = append(phrases, words...)
	}
	return phrases
}

// Keyword normalizes a keyword that a user typed: " Not-Planned" becomes "not_planned".
func Keyword(typed string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(typed)), " ", "_"), "-", "_")
}

// Humanize turns "not_planned" into "not planned".
func Humanize[Word ~string](word Word) string { return strings.ReplaceAll(string(word), "_", " ") }
