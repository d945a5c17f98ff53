package notify

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
)

// Reason says why a user was notified. Reasons are stored and sent in mail headers, so their values must not change.
type Reason string

const (
	Mention         Reason = "mention"
	ReviewRequested Reason = "review_requested"
	Assignment      Reason = "assignment"
	Author          Reason = "author"
	Commenter       Reason = "commenter"
	Subscribed      Reason = "subscribed"
	Watching        Reason = "watching"
	RepoAdminAction Reason = "repo_admin_action"
	Membership      Reason = "membership"
)

// Reasons lists all reasons, the most important first.
func Reasons() []Reason {
	return []Reason{Mention, ReviewRequested, Assignment, Author, Commenter, Subscribed, Watching, RepoAdminAction, Membership}
}

// ParseReason reads a reason that a user typed. An empty string gives the empty reason.
func ParseReason(typed string) (Reason, error) {
	reason := Reason(text.Keyword(typed))
	if reason != "" && !slices.Contains(Reasons(), reason) {
		return "", models.Invalid("%.30q is not a reason. Use one of %s.", typed,
			strings.Join(collect.Map(Reasons(), func(r Reason) string { return string(r) }), ", ")).On("reason")
	}
	return reason, nil
}

// overridesMute reports whether the reason reaches a user who ignores the repository or has unsubscribed from the thread.
func (r Reason) overridesMute() bool { return r == Mention || r == ReviewRequested }

func (r Reason) rank() int { return slices.Index(Reasons(), r) }

// Label returns the name that lists show for the reason.
func (r Reason) Label() string { return r.texts().label }

// Because completes the sentence "You are notified because …".
func (r Reason) Because() string { return r.texts().because }

type reasonTexts struct{ label, because string }

func (r Reason) texts() reasonTexts {
	return map[Reason]reasonTexts{
		Mention:         {"Mentioned", "you were mentioned"},
		ReviewRequested: {"Review requested", "your review was requested"},
		Assignment:      {"Assigned", "you are assigned"},
		Author:          {"Author", "you opened this thread"},
		Commenter:       {"Commented", "you commented"},
		Subscribed:      {"Subscribed", "you are subscribed to this thread"},
		Watching:        {"Watching", "you watch this repository"},
		RepoAdminAction: {"Owner", "you are an owner of this repository"},
		Membership:      {"Membership", "it concerns your membership"},
	}[r]
}
