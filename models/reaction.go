package models

import "slices"

// Reaction is an emoji reaction to an issue or a comment, under GitHub's name for it.
type Reaction string

// Reactions returns all reactions in display order.
func Reactions() []Reaction {
	return []Reaction{"+1", "-1", "laugh", "hooray", "confused", "heart", "rocket", "eyes"}
}

// Emoji returns the reaction's emoji, or "" for an unknown reaction.
func (r Reaction) Emoji() string {
	return [...]string{"", "👍", "👎", "😄", "🎉", "😕", "❤️", "🚀", "👀"}[1+slices.Index(Reactions(), r)]
}

// ReactionCount counts the users who gave one reaction to one text.
type ReactionCount struct {
	Content Reaction
	Count   int
	Mine    bool     // the viewer gave this reaction
	Logins  []string // the first ten users who gave it
}
