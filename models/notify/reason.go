package notify

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
)

// Reason says why a person was told. Reasons are stored and sent in mail headers, so none is ever renamed.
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

// Reasons lists them, the most pressing first.
func Reasons() []Reason {
	return []Reason{Mention, ReviewRequested, Assignment, Author, Commenter, Subscribed, Watching, RepoAdminAction, Membership}
}

// ParseReason reads a reason as people type it. Nothing is the empty reason.
func ParseReason(typed string) (Reason, error) {
	reason := Reason(text.Keyword(typed))
	if reason != "" && !slices.Contains(Reasons(), reason) {
		return "", models.Invalid("%.30q is not a reason. Use one of %s.", typed,
			strings.Join(collect.Map(Reasons(), func(r Reason) string { return string(r) }), ", ")).On("reason")
	}
	return reason, nil
}

// insistent reports whether the reason gets through to someone who ignores the repository or has left the thread.
func (r Reason) insistent() bool { return r == Mention || r == ReviewRequested }

// Label names the reason in a list.
func (r Reason) Label() string {
	label, _ := r.words()
	return label
}

// Because ends the sentence "You are notified because …".
func (r Reason) Because() string {
	_, because := r.words()
	return because
}

func (r Reason) words() (label, because string) {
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
