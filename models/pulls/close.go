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

// Close closes a pull request, and reports whether it was open. Front ends call gitserver.Close, which then deletes the branch.
func (s *Service) Close(ctx context.Context, repo access.Repo, pull *Pull, closing Closing) (bool, error) {
	if closing.DeleteHead {
		if err := s.checkThenDelete(ctx, repo, pull, false); err != nil {
			return false, err
		}
	}
	results, err := s.issues.Close(ctx, repo, []int64{pull.Number}, issues.Closing{Comment: issues.NewComment{Body: closing.Comment}})
	if err != nil {
		return false, err
	}
	return results[0].Changed, nil
}
