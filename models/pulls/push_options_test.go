package pulls

import (
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/models/platform/text"
)

func FuzzPushOption(f *testing.F) {
	for _, seed := range []string{"label=bug", " Assignee = a, b", "milestone=", "draft=maybe", "title=\xff", "ci.skip", "="} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, option string) {
		var p Proposal
		err := p.readOption(option, models.Limits{TitleChars: 100, BodyChars: 100})
		if name, _ := SplitOption(option); err != nil && !slices.Contains(ProposalOptions(), name) {
			t.Fatalf("the unknown option %q was refused: %v", option, err)
		}
		if names := strings.Join(slices.Concat(p.Labels, p.Assignees, p.Reviewers), "") + p.Milestone; err == nil && !text.Storable(names) {
			t.Fatalf("%q gave names that cannot be stored", option)
		}
	})
}
