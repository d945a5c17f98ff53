package pulls

import (
	"context"

	"forge/models/access"
	"forge/models/issues"
)

// CloseOptions describes a request to close a pull request.
type CloseOptions struct {
	Comment    string
	DeleteHead bool // also delete the head branch; if that is not possible, nothing is closed
}

// Close closes a pull request, and then deletes its branch if that was asked for.
// It reports whether the pull request was open. The lines are messages for the user, as in Merge.
func (s *Service) Close(ctx context.Context, repo access.Repo, pull *Pull, closing CloseOptions) (wasOpen bool, lines []string, err error) {
	if closing.DeleteHead {
		if err := s.checkDeleteOption(ctx, repo, pull, false); err != nil {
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
