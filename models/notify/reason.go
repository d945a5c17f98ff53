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

// The reasons.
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
func (r Reason) Label() string {
	label, _ := r.texts()
	return label
}

// Because completes the sentence "You are notified because …".
func (r Reason) Because() string {
	_, because := r.texts()
	return because
}

func (r Reason) texts() (label, because string) {
	switch r {
	case Mention:
		return "Mentioned", "you were mentioned"
	case ReviewRequested:
		return "Review requested", "your review was requested"
	case Assignment:
		return "Assigned", "you are assigned"
	case Author:
		return "Author", "you opened this thread"
	case Commenter:
		return "Commented", "you commented"
	case Subscribed:
		return "Subscribed", "you are subscribed to this thread"
	case Watching:
		return "Watching", "you watch this repository"
	case RepoAdminAction:
		return "Owner", "you are an owner of this repository"
	default:
		return "Membership", "it concerns your membership"
	}
}
