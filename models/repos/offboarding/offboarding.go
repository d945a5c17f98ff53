// Package offboarding cleans up after users who lose access. It switches off the deploy keys and webhooks that they
// added, and removes their assignments and review requests.
//
// Triggers record every change to a membership, grant, owner or account in access_changes, so none is missed. An operation calls Apply to
// clean up in its own transaction and get a report. A periodic Sweep checks every change again after its commit.
package offboarding

import (
	"context"
	"fmt"
	"slices"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/schema"

	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// sweepBatch is how many changes one transaction of Sweep checks.
const sweepBatch = 200

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p: p} }

type change struct {
	bun.BaseModel `bun:"table:access_changes"`

	PrincipalID int64
	RepoID      int64
}

// cleanup is one transaction's work on a set of changes.
type cleanup struct {
	p     *platform.Platform
	tx    *db.Tx
	actor access.Actor // the zero Actor for Sweep and for the forge admin command

	principalIDs []int64
	repoIDs      []int64
	ended        []endedItem
}

// Apply cleans up after the access changes that tx has made. The report leaves out what the actor may not see.
func (s *Service) Apply(ctx context.Context, tx *db.Tx, actor access.Actor) (Report, error) {
	c := &cleanup{p: s.p, tx: tx, actor: actor}
	if err := c.runForTransaction(ctx); err != nil {
		return nil, err
	}
	if err := c.dropUnreadable(ctx); err != nil {
		return nil, err
	}
	return c.report(), nil
}

// ApplyAsSiteAdmin is like Apply, but its report covers all repositories.
func (s *Service) ApplyAsSiteAdmin(ctx context.Context, tx *db.Tx, admin access.SiteAdmin) (Report, error) {
	c := &cleanup{p: s.p, tx: tx, actor: admin.Actor()}
	if err := c.runForTransaction(ctx); err != nil {
		return nil, err
	}
	return c.report(), nil
}

// Sweep cleans up after all committed changes, and deletes them from access_changes.
func (s *Service) Sweep(ctx context.Context) error {
	for {
		if waiting, err := s.p.DB.NewSelect().Model((*change)(nil)).Exists(ctx); err != nil || !waiting {
			return err
		}
		err := s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
			var changes []change
			batch := tx.NewSelect().Table("access_changes").Column("id").Order("id").Limit(sweepBatch).For("UPDATE")
			err := tx.NewDelete().Model((*change)(nil)).Where("id IN (?)", batch).Returning("principal_id, repo_id").Scan(ctx, &changes)
			if err != nil {
				return err
			}
			return (&cleanup{p: s.p, tx: tx}).run(ctx, changes)
		})
		if err != nil {
			return err
		}
	}
}

func (c *cleanup) runForTransaction(ctx context.Context) error {
	var changes []change
	if err := c.tx.NewSelect().Model(&changes).Distinct().Where("transaction_id = txid_current()").Scan(ctx); err != nil {
		return err
	}
	return c.run(ctx, changes)
}

func (c *cleanup) run(ctx context.Context, changes []change) error {
	if len(changes) == 0 {
		return nil
	}
	c.principalIDs = collect.Map(changes, func(row change) int64 { return row.PrincipalID })
	c.repoIDs = collect.Map(changes, func(row change) int64 { return row.RepoID })
	// A user who loses access to a private repository also loses access to its forks.
	var forkIDs []int64
	err := c.tx.NewSelect().Table("repos").Column("id").
		Where("guard_ids <> '{}' AND guard_ids && ?::bigint[]", pgdialect.Array(c.repoIDs)).Scan(ctx, &forkIDs)
	if err != nil {
		return err
	}
	c.repoIDs = append(c.repoIDs, forkIDs...)
	if err := c.switchOffCredentials(ctx); err != nil {
		return err
	}
	for _, d := range linkTables() {
		if err := c.removeLinks(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

// affected is the SQL condition that a row's user or repository is among the changes. Both parameters are column names.
func (c *cleanup) affected(user, repo bun.Safe) schema.QueryWithArgs {
	return bun.SafeQuery("(? IN (?) OR ? IN (?))", user, bun.List(c.principalIDs), repo, bun.List(c.repoIDs))
}

// maxReported keeps a report small enough for a cookie or for HTTP headers.
const maxReported = 12

// Report has a sentence for each thing that a change of access switched off, unassigned or revoked.
// Operations return it for the front end to show. It means nothing if the operation also returns an error.
type Report []string

// endedItem is one sentence of the report, with what is needed to decide who may see it.
type endedItem struct {
	repoID    int64 // 0 for an organization's webhook
	userID    int64 // the user who lost access
	adoptable bool
	sentence  string
}

// dropUnreadable removes report items about repositories that the actor cannot read, such as private forks. Items about the
// actor's own keys, webhooks, assignments and review requests stay.
func (c *cleanup) dropUnreadable(ctx context.Context) error {
	if len(c.ended) == 0 {
		return nil
	}
	var readable []int64
	err := c.tx.NewSelect().TableExpr("repos r").Column("r.id").
		Where("r.id IN (?)", bun.List(collect.Map(c.ended, func(e endedItem) int64 { return e.repoID }))).
		Where("?", access.Readable(c.actor)).Scan(ctx, &readable)
	c.ended = slices.DeleteFunc(c.ended, func(e endedItem) bool {
		return e.repoID != 0 && e.userID != c.actor.ID() && !slices.Contains(readable, e.repoID)
	})
	return err
}

func (c *cleanup) report() Report {
	sentences := collect.Map(c.ended[:min(len(c.ended), maxReported)], func(e endedItem) string { return e.sentence })
	if more := len(c.ended) - maxReported; more > 0 {
		sentences = append(sentences, fmt.Sprintf("This list leaves out %d more.", more))
	}
	if slices.ContainsFunc(c.ended, func(e endedItem) bool { return e.adoptable }) {
		sentences = append(sentences, "An administrator can adopt what is still needed, in the settings or with "+
			`"repo deploy-key adopt" and "webhook adopt".`)
	}
	return sentences
}
