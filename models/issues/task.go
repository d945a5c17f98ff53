package issues

import (
	"context"

	"forge/models/access"
)

// Tick is a click on a task box.
type Tick struct {
	CommentID int64 // 0 for a box in the issue's body
	Index     int   // the box's data-task
	Checked   bool
	Revision  int // of the text in which the box was seen; as in Edit
}

// TickTask ticks or clears one box, as an edit of its text.
func (s *Service) TickTask(ctx context.Context, repo access.Repo, number int64, tick Tick) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	post, _, err := s.loadPost(ctx, repo, number, tick.CommentID)
	if err != nil {
		return err
	}
	if err := checkRevision(post.Revision, tick.Revision); err != nil {
		return err
	}
	body, err := s.p.Markup.ToggleTask(post.Body, tick.Index, tick.Checked)
	if err != nil {
		return err
	}
	if tick.CommentID != 0 {
		return s.EditComment(ctx, repo, number, tick.CommentID, body, post.Revision)
	}
	_, err = s.Edit(ctx, repo, number, Edit{Body: &body, Revision: post.Revision})
	return err
}
