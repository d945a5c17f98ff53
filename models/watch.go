package models

import "strings"

// WatchLevel says which activity in a repository a user is notified of.
type WatchLevel string

const (
	WatchAll           WatchLevel = "all"
	WatchParticipating WatchLevel = "participating" // the default
	WatchIgnore        WatchLevel = "ignore"
)

// Meaning completes the sentence "You hear …".
func (l WatchLevel) Meaning() string {
	switch l {
	case WatchAll:
		return "of every issue and comment"
	case WatchIgnore:
		return "only when you are mentioned or asked to review"
	}
	return "of threads that you take part in or are mentioned in"
}

func ParseWatchLevel(typed string) (WatchLevel, error) {
	level := WatchLevel(strings.ToLower(strings.TrimSpace(typed)))
	if level != WatchAll && level != WatchParticipating && level != WatchIgnore {
		return "", Invalid("%.40q is not a level. Use all, participating or ignore.", typed).On("level")
	}
	return level, nil
}
