package pulls

import (
	"context"

	"forge/models/access"
	"forge/models/issues"
)

// Closing is a close as it was asked for.
type Closing struct {
	Comment    string
	DeleteHead bool // the close is refused if the branch must stay
}

// Close closes a pull request, and then deletes its branch if that was asked for.
// It reports whether the pull request was open. The lines are as in Merge.
func (s *Service) Close(ctx context.Context, repo access.Repo, pull *Pull, closing Closing) (wasOpen bool, lines []string, err error) {
	if closing.DeleteHead {
		if err := s.checkThenDelete(ctx, repo, pull, false); err != nil {
			return false, nil, err
		}
	}
	results, err := s.issues.Close(ctx, repo, []int64{pull.Number}, issues.Closing{Comment: issues.NewComment{Body: closing.Comment}})
	if err != nil {
		return false, nil, err
	}
	if closing.DeleteHead {
		lines, err = s.deleteHeadAfter(ctx, repo, pull, "closed")
	}
	return results[0].Changed, lines, err
}
