package hooks

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/pulls"
)

// maxIgnoredOptions is how many ignored push options the pusher is told about.
const maxIgnoredOptions = 10

// applyOptions applies the push options that are not about a pull request, and returns a line for each option that had no effect.
// An unknown option is not an error, because people set push.pushOption for all of their remotes.
func (r *receiver) applyOptions(ctx context.Context, options []string) (lines []string, err error) {
	for _, option := range options {
		var note string
		switch name, value := pulls.SplitOption(option); {
		case name == "visibility":
			if note, err = r.applyVisibility(ctx, strings.ToLower(strings.TrimSpace(value))); err != nil {
				return nil, err
			}
		case !slices.Contains(pulls.ProposalOptions(), name):
			note = fmt.Sprintf("Ignored the unknown push option %.50q. Forge knows visibility, %s.", name, strings.Join(pulls.ProposalOptions(), ", "))
		case r.proposal.Base == "":
			note = fmt.Sprintf("Ignored the push option %q: it counts only for a push to refs/for/BRANCH, which opens a pull request.", name)
		}
		if note != "" && !slices.Contains(lines, note) && len(lines) < maxIgnoredOptions {
			lines = append(lines, note)
		}
	}
	return lines, nil
}

func (r *receiver) applyVisibility(ctx context.Context, value string) (note string, err error) {
	repo := r.push.Repo
	switch {
	case value != "public" && value != "private":
		return "", models.Invalid("%.50q is not a visibility. Use -o visibility=public or -o visibility=private.", value)
	case repo.Provisional:
		if err := r.core.Repos.SetVisibilityForPush(ctx, repo, value == "public"); err != nil {
			return "", err
		}
		r.push.Repo.Private = value == "private"
	case value != repo.Visibility():
		return repo.FullName() + " stays " + repo.Visibility() + ": -o visibility counts only when a push creates the repository.", nil
	}
	return "", nil
}
