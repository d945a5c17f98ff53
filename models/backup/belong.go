package backup

import (
	"cmp"
	"context"
	"fmt"

	"forge/models"
	"forge/models/accounts"
	"forge/models/metrics"
	"forge/models/platform"
	"forge/models/secrets"
	"forge/models/webhooks"
)

// checkBelonging notes a database or a secret that was lost and made anew. The former archive then has the only copy of the real one.
func (r *run) checkBelonging(ctx context.Context) error {
	if r.contents.Tables["webhooks"] == nil {
		return nil // no program serves a schema that stops short of these
	}
	p := &platform.Platform{DB: r.DB, Keys: secrets.NewKeys(r.contents.Secret), Metrics: metrics.New()}
	if err := cmp.Or(accounts.New(p, nil, nil, accounts.Config{}).CheckSecretKey(ctx), webhooks.New(p, nil, nil).CheckSecretKey(ctx)); err != nil {
		r.missing = append(r.missing, fmt.Sprintf("the secret that second factors and webhooks were sealed with (%v)", err))
	}
	// A folder is made after its id was given out, so the folders are listed first.
	ids, err := r.Git.IDs()
	if err != nil {
		return err
	}
	last, err := models.PreparedOne[int64](ctx, r.DB, `SELECT pg_sequence_last_value(pg_get_serial_sequence('repos', 'id'))`)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if id <= *last {
			continue
		}
		if empty, _ := r.Git.Repo(id).Empty(ctx); !empty {
			r.missing = append(r.missing, fmt.Sprintf("the rows of %s, which is newer than all that this database has known", r.Git.Repo(id).Dir()))
		}
	}
	return nil
}
