package issues

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// React adds or removes the actor's reaction to a comment or, if commentID is 0, to the issue. content is the reaction's name or emoji.
// Repeating a call changes nothing.
func (s *Service) React(ctx context.Context, repo access.Repo, number, commentID int64, content string, given bool) error {
	if err := repo.Check(access.Participate); err != nil {
		return err
	}
	reaction, err := parseReaction(content)
	if err != nil {
		return err
	}
	kind, statement := events.ReactionAdded,
		`INSERT INTO issue_reactions (issue_id, comment_id, content, user_id) VALUES (?, nullif(?, 0), ?, ?) ON CONFLICT DO NOTHING`
	if !given {
		kind, statement = events.ReactionRemoved,
			`DELETE FROM issue_reactions WHERE issue_id = ? AND coalesce(comment_id, 0) = ? AND content = ? AND user_id = ?`
	}
	return s.changeOne(ctx, repo, number, nil, func(ctx context.Context, c *change, issue *models.IssueRow) error {
		if commentID != 0 {
			if _, err := findComment(ctx, c.tx, repo, issue, commentID); err != nil {
				return err
			}
		}
		if err := CheckComment(repo, issue); err != nil {
			return err
		}
		changed, err := db.Changed(c.tx.ExecContext(ctx, statement, issue.ID, commentID, reaction, repo.Actor.ID()))
		if changed {
			c.publish(issue, kind, events.IssuePayload{CommentID: commentID, Reaction: reaction})
		}
		return err
	})
}

func parseReaction(typed string) (models.Reaction, error) {
	const emojiStyle = "\uFE0F" // a variation selector, which only some keyboards add to the heart
	name, all := strings.ToLower(strings.Trim(typed, " :"+emojiStyle)), models.Reactions()
	at := slices.IndexFunc(all, func(r models.Reaction) bool { return name == string(r) || name == strings.Trim(r.Emoji(), emojiStyle) })
	if at < 0 {
		names := collect.Map(all, func(r models.Reaction) string { return string(r) })
		return "", models.Invalid("%.20q is not a reaction. Use one of %s.", typed, strings.Join(names, ", ")).On("content")
	}
	return all[at], nil
}
