package offboarding

import (
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun"

	"forge/models/access"
	"forge/models/platform/collect"
)

// maxReported keeps a report small enough for a cookie or for HTTP headers.
const maxReported = 12

// Report has a sentence for each thing that a change of access switched off, unassigned or revoked.
// Operations return it for the front end to show. It means nothing if the operation also returns an error.
type Report []string

// ending is one thing that ended.
type ending struct {
	repoID    int64 // 0 for an organization's webhook
	userID    int64 // whose it was
	adoptable bool
	sentence  string
}

// dropUnreadable leaves out what other people had in repositories that the actor cannot read, such as their private forks.
func (c *cleanup) dropUnreadable(ctx context.Context) error {
	if len(c.ended) == 0 {
		return nil
	}
	var readable []int64
	err := c.tx.NewSelect().TableExpr("repos r").Column("r.id").
		Where("r.id IN (?)", bun.List(collect.Map(c.ended, func(e ending) int64 { return e.repoID }))).
		Where("?", access.Readable(c.actor)).Scan(ctx, &readable)
	c.ended = slices.DeleteFunc(c.ended, func(e ending) bool {
		return e.repoID != 0 && e.userID != c.actor.ID() && !slices.Contains(readable, e.repoID)
	})
	return err
}

func (c *cleanup) report() Report {
	sentences := collect.Map(c.ended[:min(len(c.ended), maxReported)], func(e ending) string { return e.sentence })
	if more := len(c.ended) - maxReported; more > 0 {
		sentences = append(sentences, fmt.Sprintf("This list leaves out %d more.", more))
	}
	if slices.ContainsFunc(c.ended, func(e ending) bool { return e.adoptable }) {
		sentences = append(sentences, "An administrator can adopt what is still needed, in the settings or with "+
			`"repo deploy-key adopt" and "webhook adopt".`)
	}
	return sentences
}
