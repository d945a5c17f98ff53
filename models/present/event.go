package present

import (
	"forge/models"
	"forge/models/issues"
	"forge/models/platform/text"
)

// Layout says where a front end shows the commit or issue that caused an event.
type Layout int

const (
	SourceInline Layout = iota // the sentence names it
	SourceBelow                // the front end lists it under the sentence
)

// Describe returns the sentence for a timeline event on an issue or a pull request. Pages, the terminal and mail all use it.
// Several events make one sentence if they belong together, such as adding three labels.
func Describe(on models.IssueKind, layout Layout, group ...issues.Entry) Sentence {
	event, details := group[0], group[0].Details
	switch event.Kind {
	case models.EventCommented:
		return Sentence{plain("commented")}
	case models.EventClosed:
		return describeClose(on, layout, event)
	case models.EventLocked:
		if details.LockReason != "" {
			return Sentence{plain("locked this as "), {Kind: Strong, Text: text.Humanize(details.LockReason)}}
		}
	case models.EventLabeled, models.EventUnlabeled:
		return describeLabels(group)
	case models.EventAssigned, models.EventUnassigned:
		return describeAssignment(group)
	case models.EventMilestoned:
		return Sentence{plain("added this to the milestone "), {Kind: Milestone, Text: details.Milestone}}
	case models.EventDemilestoned:
		return Sentence{plain("removed this from the milestone "), {Kind: Milestone, Text: details.Milestone}}
	case models.EventReferenced:
		return describeReference(layout, group)
	case models.EventRenamed:
		return describeRename(details)
	case models.EventTransferred:
		if event.Source == nil {
			return Sentence{plain("transferred this from another repository")}
		}
		return Sentence{plain("transferred this from "), {Kind: Repo, Text: event.Source.Repo}}

	case models.EventMerged:
		if details.Base != "" {
			return Sentence{plain("merged this into "), branch(details.Base), plain(" as "), commit(details.After)}
		}
	case models.EventPushed:
		count := Part{Kind: CommitCount, Text: text.Count(details.Commits, "commit")}
		return Sentence{plain("pushed "), count, plain(" up to "), commit(details.After)}
	case models.EventForcePushed:
		return Sentence{plain("force-pushed from "), commit(details.Before), plain(" to "), commit(details.After)}
	case models.EventHeadDeleted:
		return Sentence{plain("deleted the branch "), branch(details.Head)}
	case models.EventHeadRestored:
		return Sentence{plain("restored the branch "), branch(details.Head)}
	case models.EventBaseChanged:
		return Sentence{plain("changed the base from "), branch(details.OldBase), plain(" to "), branch(details.Base)}
	case models.EventReady:
		return Sentence{plain("marked this ready for review")}
	case models.EventDrafted:
		return Sentence{plain("made this a draft")}
	case models.EventReviewRequested:
		return withPeople("asked for a review from ", group)
	case models.EventRequestRemoved:
		return withPeople("no longer asks for a review from ", group)
	case models.EventReviewed:
		return Sentence{plain(DescribeVerdict(details.Verdict))}
	case models.EventReviewDismissed:
		return withPeople("dismissed the review of ", group)
	}
	return Sentence{plain(text.Humanize(event.Kind) + " this")}
}

func DescribeVerdict(verdict models.Verdict) string {
	switch verdict {
	case models.Approved:
		return "approved these changes"
	case models.ChangesRequested:
		return "requested changes"
	}
	return "reviewed this"
}

// describeClose puts the word "closed" in a separate Part, so that the terminal can colour it.
func describeClose(on models.IssueKind, layout Layout, event issues.Entry) Sentence {
	sentence, preposition := Sentence{plain("closed"), plain(" this")}, " in "
	if reason := event.Details.Reason; reason != "" && on != models.KindPR {
		sentence = append(sentence, plain(" as "+text.Humanize(reason)))
		if reason == models.Duplicate {
			preposition = " of "
		}
	}
	if event.Source != nil && layout == SourceInline {
		sentence = append(sentence, plain(preposition), source(event.Source))
	}
	return sentence
}

func describeLabels(group []issues.Entry) (sentence Sentence) {
	for i, event := range group {
		before := "added "
		if event.Kind == models.EventUnlabeled {
			before = "removed "
		}
		if i > 0 && group[i-1].Kind == event.Kind {
			before = " "
		} else if i > 0 {
			before = " and " + before
		}
		sentence = append(sentence, plain(before), Part{Kind: Label, Text: event.Details.Label, Color: event.Details.Color})
	}
	return sentence
}

func describeAssignment(group []issues.Entry) Sentence {
	switch event := group[0]; {
	case len(group) > 1 || event.Assignee.ID == 0 || event.Assignee.ID != event.Actor.ID:
		return withPeople(string(event.Kind)+" ", group)
	case event.Kind == models.EventAssigned:
		return Sentence{plain("self-assigned this")}
	}
	return Sentence{plain("removed their assignment")}
}

// withPeople lists the assignee, reviewer or team of each event after the given words.
func withPeople(words string, group []issues.Entry) (sentence Sentence) {
	for _, event := range group {
		who := person(event.Assignee)
		if event.Details.Team != "" {
			who = Part{Kind: Strong, Text: event.Details.Team}
		}
		sentence = append(sentence, plain(words), who)
		words = ", "
	}
	return sentence
}

func describeReference(layout Layout, group []issues.Entry) Sentence {
	switch from := group[0].Source; {
	case from != nil && layout == SourceInline:
		return Sentence{plain("referenced this in "), source(from)}
	case from != nil && from.Commit != "":
		return Sentence{plain("referred to this in " + text.Count(len(group), "commit"))}
	}
	return Sentence{plain("mentioned this")}
}

// describeRename leaves out a title that was deleted from the edit history.
func describeRename(details models.EventDetails) Sentence {
	sentence := Sentence{plain("changed the title")}
	if details.OldTitle != "" {
		sentence = append(sentence, plain(" from "), Part{Kind: OldTitle, Text: details.OldTitle})
	}
	if details.NewTitle != "" {
		sentence = append(sentence, plain(" to "), Part{Kind: NewTitle, Text: details.NewTitle})
	}
	return sentence
}
