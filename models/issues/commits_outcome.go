package issues

import "forge/models"

// OutcomeKind says what a push did to an issue.
type OutcomeKind int

// The outcomes. Of several for one issue, the greatest is reported.
const (
	Referenced OutcomeKind = iota + 1
	NotClosed
	Closed
)

// Outcome is a line for the pusher.
type Outcome struct {
	Kind   OutcomeKind
	Issue  string // "acme/api#12"
	Title  string
	Reason string // for NotClosed, such as "needs triage access"
}

// outcomeOf returns 0 where there is nothing to tell.
func outcomeOf(isNew, closed, refused bool) OutcomeKind {
	switch {
	case closed:
		return Closed
	case refused:
		return NotClosed
	case isNew:
		return Referenced
	}
	return 0
}

// outcomeList gathers one outcome for each issue, in the order in which they are first named.
type outcomeList struct {
	outcomes []Outcome
	position map[int64]int
}

func (r *outcomeList) add(issue *models.IssueRow, kind OutcomeKind, reason string) {
	outcome := Outcome{Kind: kind, Issue: issue.Ref(), Title: issue.Title}
	if kind == NotClosed {
		outcome.Reason = reason
	}
	switch at, known := r.position[issue.ID]; {
	case known && kind > r.outcomes[at].Kind:
		r.outcomes[at] = outcome
	case !known && kind != 0:
		r.position[issue.ID], r.outcomes = len(r.outcomes), append(r.outcomes, outcome)
	}
}
