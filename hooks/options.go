package hooks

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"forge/models"
	"forge/models/pulls"
)

// maxIgnoredOptions is how many ignored push options are named.
const maxIgnoredOptions = 10

// applyOptions acts on the push options that are not for a pull request, and names those that had no effect.
// It does not refuse an unknown one, since people set push.pushOption for all their remotes.
func (p *Push) applyOptions(ctx context.Context, options []string) (lines []string, err error) {
	for _, option := range options {
		var note string
		switch name, value := pulls.SplitOption(option); {
		case name == "visibility":
			if note, err = p.applyVisibility(ctx, strings.ToLower(strings.TrimSpace(value))); err != nil {
				return nil, err
			}
		case !slices.Contains(pulls.ProposalOptions(), name):
			note = fmt.Sprintf("Ignored the unknown push option %.50q. Forge knows visibility, %s.", name, strings.Join(pulls.ProposalOptions(), ", "))
		case p.proposal.Base == "":
			note = fmt.Sprintf("Ignored the push option %q: it counts only for a push to refs/for/BRANCH, which opens a pull request.", name)
		}
		if note != "" && !slices.Contains(lines, note) && len(lines) < maxIgnoredOptions {
			lines = append(lines, note)
		}
	}
	return lines, nil
}

func (p *Push) applyVisibility(ctx context.Context, value string) (note string, err error) {
	switch {
	case value != "public" && value != "private":
		return "", models.Invalid("%.50q is not a visibility. Use -o visibility=public or -o visibility=private.", value)
	case p.repo.Provisional:
		if err := p.service.core.Repos.SetVisibilityForPush(ctx, p.repo, value == "public"); err != nil {
			return "", err
		}
		p.repo.Private = value == "private"
	case value != p.repo.Visibility():
		return p.repo.FullName() + " stays " + p.repo.Visibility() + ": -o visibility counts only when a push creates the repository.", nil
	}
	return "", nil
}
