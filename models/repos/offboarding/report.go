package offboarding

import (
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun"

	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// maxReported keeps a report small enough for a cookie or for HTTP headers.
const maxReported = 12

// ending is one thing that ended.
type ending struct {
	repoID    int64 // 0 for an organization's webhook
	userID    int64 // whose it was
	adoptable bool
	sentence  string
}

type listenerKey struct{}

// WithListener returns a context whose operations call listen, after their commit, with each sentence on what they ended.
// Each front end sets one for all of its requests.
func WithListener(ctx context.Context, listen func(sentence string)) context.Context {
	return context.WithValue(ctx, listenerKey{}, listen)
}

// Report gives sentences to the context's listener, if it has one, once tx has committed.
func Report(ctx context.Context, tx *db.Tx, sentences ...string) {
	listen, ok := ctx.Value(listenerKey{}).(func(string))
	if !ok {
		return
	}
	tx.AfterCommit(func() {
		for _, sentence := range sentences {
			listen(sentence)
		}
	})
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

func (c *cleanup) report(ctx context.Context) {
	sentences := collect.Map(c.ended[:min(len(c.ended), maxReported)], func(e ending) string { return e.sentence })
	if more := len(c.ended) - maxReported; more > 0 {
		sentences = append(sentences, fmt.Sprintf("This list leaves out %d more.", more))
	}
	if slices.ContainsFunc(c.ended, func(e ending) bool { return e.adoptable }) {
		sentences = append(sentences, "An administrator can adopt what is still needed, in the settings or with "+
			`"repo deploy-key adopt" and "webhook adopt".`)
	}
	Report(ctx, c.tx, sentences...)
}
