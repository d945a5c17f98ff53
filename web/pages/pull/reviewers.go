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

// look is how a verdict is drawn and said.
type look struct {
	icon string
	tone view.Tone
	deed string
}

func lookOf(verdict models.Verdict) look {
	words := present.DescribeVerdict(verdict)
	switch verdict {
	case models.Approved:
		return look{"check", view.Success, words}
	case models.ChangesRequested:
		return look{"file-diff", view.Danger, words}
	default:
		return look{"eye", view.Neutral, words}
	}
}

// standing is lookOf for where a reviewer stands now.
func standing(reviewer pulls.Reviewer) look {
	if reviewer.Requested {
		return look{"dot-fill", view.Warning, "is asked for a review"}
	}
	return weighed(reviewer)
}

// weighed is lookOf for a verdict that may not count.
func weighed(reviewer pulls.Reviewer) look {
	shown := lookOf(reviewer.Verdict)
	if reviewer.Stale {
		shown.deed += " " + reviewer.Since()
	}
	if reviewer.Pushed {
		shown.tone, shown.deed = view.Neutral, shown.deed+", which does not count for the commits that they pushed"
	}
	if judged(reviewer) && !reviewer.Counts {
		shown.tone, shown.deed = view.Neutral, shown.deed+", which does not count"
	}
	return shown
}

func judged(reviewer pulls.Reviewer) bool {
	return reviewer.Verdict.Judges()
}

func showReviewers(c *pages.Request, s subject) error {
	if err := pulls.CheckRequest(s.Repo, &s.Issue.IssueRow); err != nil {
		return err
	}
	picker, err := thread.ReviewerPicker(c, s.Repo, s.Issue)
	if err != nil {
		return err
	}
	merging, err := c.Pulls.Mergeability(c.Context(), s.Repo, s.pull)
	if err != nil {
		return err
	}
	for _, reviewer := range merging.Reviewers {
		name := reviewer.Name()
		if reviewer.Requested {
			picker.Chosen = append(picker.Chosen, name)
		}
		// One who is asked must be offered, or applying the form would withdraw the request.
		if !slices.ContainsFunc(picker.Options, func(option thread.Option) bool { return option.Value == name }) {
			picker.Options = append(picker.Options, thread.Option{Value: name, Face: reviewerFace(reviewer)})
		}
	}
	return s.Show(c, picker.Title, thread.PickerForm(s.Subject, picker))
}

func changeReviewers(c *pages.Request, s subject) error {
	add, remove := thread.Difference(c, "reviewers")
	if err := c.Pulls.Request(c.Context(), s.Repo, s.Issue.Number, pulls.Requests{Add: add, Remove: remove}); err != nil {
		return err
	}
	return s.Changed(c)
}
