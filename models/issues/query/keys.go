package query

import (
	"slices"
	"strings"
	"unicode"
)

// These keys are GitHub's synonyms for Is and Org.
const (
	stateKey Key = "state"
	typeKey  Key = "type"
	userKey  Key = "user"
)

// gitHubOnly lists GitHub's qualifiers that Forge refuses. Treating them as text would return a misleading empty result.
const gitHubOnly = `archived blocked-by blocking closed commenter comments has interactions language linked merged parent-issue
	project reactions review-involves status sub-issue team team-review-requested team-review-requested-user user-review-requested`

func (k Key) isGitHubOnly() bool {
	return strings.Contains(gitHubOnly, string(k)) && slices.Contains(strings.Fields(gitHubOnly), string(k))
}

// cutKey splits a qualifier or "#" off the start of s. If there is none, it returns Text and all of s.
func cutKey(s string) (key Key, rest string) {
	if isNumber(s) {
		return Number, s[len(Number):]
	}
	name, rest, ok := strings.Cut(s, ":")
	if key = Key(strings.ToLower(name)); ok && isQualifier(key, rest) {
		return key, rest
	}
	return Text, s
}

// isQualifier reports whether key is a qualifier, given what follows its colon.
func isQualifier(key Key, rest string) bool {
	word, _ := cutValue(rest, true)
	isPath := strings.HasPrefix(rest, ":") // as in Repo::open
	switch {
	case key == Label, key == Milestone:
		// A second colon may start an emoji code: "label::bug:" searches for the label ":bug:".
		return !isPath || strings.HasSuffix(word[1:], ":")
	case key.NamesPeople(), slices.Contains([]Key{Is, No, Repo, Org, Created, Updated, Sort}, key):
		return !isPath
	case key.isGitHubOnly(), slices.Contains([]Key{Head, Base, IsDraft, Review, Reason, In, stateKey, typeKey, userKey}, key):
		// These words are common in pasted errors, such as "reason: timeout". With a space after the colon, they are plain text.
		return !isPath && word != ""
	}
	return false
}

// isNumber reports whether the first word of s is an issue's number, such as #12.
func isNumber(s string) bool {
	const maxDigits = 18
	digits, ok := strings.CutPrefix(s, string(Number))
	if end := strings.IndexFunc(digits, unicode.IsSpace); end >= 0 {
		digits = digits[:end]
	}
	return ok && digits != "" && len(digits) <= maxDigits && digits[0] != '0' && strings.Trim(digits, "0123456789") == ""
}
