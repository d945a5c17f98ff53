package repos

import "context"

// hideEarlierHeads keeps what was forced out of a private repository's pull requests from the public, when a change makes it public.
// The commits stay on disk for the reviews that name them, and people with write access still see them.
func (s *Service) hideEarlierHeads(ctx context.Context, c *change) error {
	if c.Private {
		return nil
	}
	return s.p.Git.Repo(c.ID).DropKept(ctx)
}
