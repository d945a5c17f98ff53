package models

import "strings"

// WatchLevel is how much of a repository someone wants to hear of.
type WatchLevel string

// The levels.
const (
	WatchAll           WatchLevel = "all"
	WatchParticipating WatchLevel = "participating" // the default
	WatchIgnore        WatchLevel = "ignore"
)

// ParseWatchLevel reads a level as people type it.
func ParseWatchLevel(typed string) (WatchLevel, error) {
	level := WatchLevel(strings.ToLower(strings.TrimSpace(typed)))
	if level != WatchAll && level != WatchParticipating && level != WatchIgnore {
		return "", Invalid("%.40q is not a level. Use all, participating or ignore.", typed).On("level")
	}
	return level, nil
}
