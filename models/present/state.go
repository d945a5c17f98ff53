package present

import "forge/models"

// State is the state that users see for an issue or a pull request. It combines several stored fields.
type State int

const (
	Open       State = iota
	Draft            // an open pull request that is not ready for review
	Merged           // a pull request
	Closed           // a pull request that was closed without merging
	Completed        // an issue that was closed as done, or with no reason
	NotPlanned       // a closed issue
	Duplicate        // a closed issue
)

func StateOf(issue *models.IssueHeadline) State {
	switch {
	case issue.Merged():
		return Merged
	case issue.State == models.Open && issue.Draft:
		return Draft
	case issue.State == models.Open:
		return Open
	case issue.Kind == models.KindPR:
		return Closed
	case issue.StateReason == models.NotPlanned:
		return NotPlanned
	case issue.StateReason == models.Duplicate:
		return Duplicate
	}
	return Completed
}

// Label returns the state as a heading shows it.
func (s State) Label() string {
	return [...]string{
		Open: "Open", Draft: "Draft", Merged: "Merged", Closed: "Closed",
		Completed: "Closed", NotPlanned: "Closed as not planned", Duplicate: "Closed as duplicate",
	}[s]
}
