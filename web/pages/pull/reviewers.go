package pull

import (
	"slices"

	"forge/models"
	"forge/models/present"
	"forge/models/pulls"
	"forge/web/pages"
	"forge/web/pages/thread"
	"forge/web/view"
)

// indicator is an icon with a colour and a text, for a verdict or a row of the merge box.
type indicator struct {
	icon string
	tone view.Tone
	text string
}

func verdictIndicator(verdict models.Verdict) indicator {
	words := present.DescribeVerdict(verdict)
	switch verdict {
	case models.Approved:
		return indicator{"check", view.Success, words}
	case models.ChangesRequested:
		return indicator{"file-diff", view.Danger, words}
	default:
		return indicator{"eye", view.Neutral, words}
	}
}

// reviewerIndicator shows that a review was requested, or else the reviewer's last verdict.
func reviewerIndicator(reviewer pulls.Reviewer) indicator {
	if reviewer.Requested {
		return indicator{"dot-fill", view.Warning, "is asked for a review"}
	}
	return lastVerdictIndicator(reviewer)
}

// lastVerdictIndicator shows a reviewer's last verdict, and says if it is stale or does not count.
func lastVerdictIndicator(reviewer pulls.Reviewer) indicator {
	shown := verdictIndicator(reviewer.Verdict)
	if reviewer.Stale {
		shown.text += " " + reviewer.StaleReason()
	}
	if reviewer.Pushed {
		shown.tone, shown.text = view.Neutral, shown.text+", which does not count for the commits that they pushed"
	}
	if reviewer.Verdict.IsDecisive() && !reviewer.Counts {
		shown.tone, shown.text = view.Neutral, shown.text+", which does not count"
	}
	return shown
}

func showReviewers(c *pages.Request, s subject) error {
	if err := pulls.CheckRequest(s.Repo, &s.Issue.IssueRow); err != nil {
		return err
	}
	picker, err := thread.ReviewerPicker(c, s.Repo, s.Issue)
	if err != nil {
		return err
	}
	mergeability, err := c.Pulls.Mergeability(c.Context(), s.Repo, s.pull)
	if err != nil {
		return err
	}
	for _, reviewer := range mergeability.Reviewers {
		name := reviewer.Name()
		if reviewer.Requested {
			picker.Chosen = append(picker.Chosen, name)
		}
		// A requested reviewer must be among the options, or submitting the form would withdraw the request.
		if !slices.ContainsFunc(picker.Options, func(option thread.Option) bool { return option.Value == name }) {
			picker.Options = append(picker.Options, thread.Option{Value: name, View: reviewerName(reviewer)})
		}
	}
	return s.RenderForm(c, picker.Title, thread.PickerForm(s.Subject, picker))
}

func changeReviewers(c *pages.Request, s subject) error {
	add, remove := thread.SelectionChanges(c, "reviewers")
	if err := c.Pulls.RequestReviews(c.Context(), s.Repo, s.Issue.Number, pulls.ReviewRequests{Add: add, Remove: remove}); err != nil {
		return err
	}
	return s.ReloadTimeline(c)
}
