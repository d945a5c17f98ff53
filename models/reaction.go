package models

import "slices"

// Reaction is one of the answers that need no comment, under GitHub's name for it.
type Reaction string

// Reactions lists them in the order in which they are shown.
func Reactions() []Reaction {
	return []Reaction{"+1", "-1", "laugh", "hooray", "confused", "heart", "rocket", "eyes"}
}

// Emoji returns the reaction's picture.
func (r Reaction) Emoji() string {
	return [...]string{"", "👍", "👎", "😄", "🎉", "😕", "❤️", "🚀", "👀"}[1+slices.Index(Reactions(), r)]
}

// ReactionCount sums up one reaction to one text.
type ReactionCount struct {
	Content Reaction
	Count   int
	Mine    bool     // the viewer is among them
	Logins  []string // the first ten
}
