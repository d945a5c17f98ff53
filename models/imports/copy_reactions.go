package imports

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/google/go-github/v93/github"
	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// markReaction prefixes a reaction's source id to form a key in item.Marks. The value is the local id. The key stays when the reaction
// is removed in Forge, so a sync does not bring it back.
const markReaction = "reaction "

type reactionRow struct {
	bun.BaseModel `bun:"table:issue_reactions"`

	IssueID       int64
	CommentID     int64 `bun:",nullzero"`
	Content       string
	UserID        int64 `bun:",nullzero"`
	ImportedLogin string
}

// reactionsTo describes the list of reactions to one issue or comment. list is a path such as "/issues/comments", and id is
// the source's comment id or issue number. GitHub sends the counts c with the issue or comment; if all are 0, no request is made.
func reactionsTo(list string, id, localID int64, c *github.Reactions) detail {
	reactions := detail{path: fmt.Sprintf("%s/%d/reactions", list, id), localID: localID}
	// The hash of this struct is stored. Reordering its fields would make the next sync read all reactions again.
	type counts struct{ up, down, laugh, confused, heart, hooray, eyes, rocket int }
	found := counts{c.GetPlusOne(), c.GetMinusOne(), c.GetLaugh(), c.GetConfused(), c.GetHeart(), c.GetHooray(), c.GetEyes(), c.GetRocket()}
	if found != (counts{}) {
		reactions.version = fingerprint(found)
	}
	return reactions
}

// queueIssueReactions also covers pull requests, because only the issue list has their reaction counts.
func (r *run) queueIssueReactions(ctx context.Context, page []*github.Issue) error {
	known, err := r.loadItems(ctx, kindIssue, collect.Map(page, issueKey))
	if err != nil {
		return err
	}
	return r.queueDetails(ctx, kindReactions, collect.Map(page, func(source *github.Issue) detail {
		return reactionsTo("/issues", issueNumber(source), known[issueKey(source)].LocalID, source.Reactions)
	}))
}

func (r *run) copyReactions(_ context.Context, it *item, found []*github.Reaction) (func(context.Context) error, error) {
	return func(ctx context.Context) error { return r.storeReactions(ctx, it, found) }, nil
}

// storeReactions inserts the reactions that are new at the source, and deletes those that the source has removed.
func (r *run) storeReactions(ctx context.Context, it *item, found []*github.Reaction) error {
	authors, err := r.authors(ctx, collect.Map(found, (*github.Reaction).GetUser))
	if err != nil {
		return err
	}
	targets, err := r.lockReactionTarget(ctx, it)
	if err != nil || len(targets) == 0 {
		return err
	}
	there := map[string]bool{}
	for _, source := range found {
		there[markReaction+key(source.GetID())] = true
	}
	for name, localID := range it.Marks {
		if !strings.HasPrefix(name, markReaction) || there[name] {
			continue
		}
		if _, err := r.tx.ExecContext(ctx, `DELETE FROM issue_reactions WHERE id = ?`, localID); err != nil {
			return err
		}
		delete(it.Marks, name)
	}
	for _, source := range found {
		name, by, row := markReaction+key(source.GetID()), authors.of(source.User), targets[0]
		if it.Marks[name] != "" || !slices.Contains(models.Reactions(), models.Reaction(source.GetContent())) {
			continue
		}
		row.Content, row.UserID, row.ImportedLogin = source.GetContent(), by.UserID, cmp.Or(by.Login, models.Ghost().Login)
		var ids []int64 // empty if the mapped member already gave this reaction in Forge
		if err := r.tx.NewInsert().Model(&row).On("CONFLICT DO NOTHING").Returning("id").Scan(ctx, &ids); err != nil {
			return err
		}
		it.Marks[name] = strconv.FormatInt(cmp.Or(ids...), 10)
	}
	return nil
}

// lockReactionTarget takes the issue lock and returns the item's issue or comment, or nothing if that has left the repository.
func (r *run) lockReactionTarget(ctx context.Context, it *item) (targets []reactionRow, err error) {
	if err := db.LockIssues(ctx, r.tx, r.repo.ID); err != nil {
		return nil, err
	}
	query := `SELECT id AS issue_id FROM issues WHERE id = ? AND repo_id = ?`
	if strings.Contains(it.Key, "/comments/") {
		query = `SELECT issue_id, c.id AS comment_id FROM issue_comments c JOIN issues i ON i.id = issue_id WHERE c.id = ? AND repo_id = ?`
	}
	err = r.tx.NewRaw(query, it.LocalID, r.repo.ID).Scan(ctx, &targets)
	return targets, err
}
