package sealed

import (
	"context"
	"fmt"

	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform"
	"forge/models/platform/db"
)

// SecondFactors is the part of the accounts service that turns off a second factor.
type SecondFactors interface {
	DiscardSecondFactor(ctx context.Context, tx *db.Tx, admin access.SiteAdmin, userID int64) error
}

// Discard removes every value that the platform's key cannot decrypt, all or none, and returns them.
// A webhook is switched off rather than left to send deliveries without a signature.
func Discard(ctx context.Context, p *platform.Platform, accounts SecondFactors, admin access.SiteAdmin) (report Report, err error) {
	err = p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		report, err = Check(ctx, tx, p.Keys)
		if err != nil || len(report.Unreadable) == 0 {
			return err
		}
		for _, value := range report.Unreadable {
			if err := discard(ctx, tx, accounts, admin, value); err != nil {
				return fmt.Errorf("discard %s: %w", value, err)
			}
		}
		return audit.Record(ctx, tx, admin.Actor(), audit.Site, events.SecretsDiscarded,
			"discarded what a lost secret key had encrypted: %s", report.Summary())
	})
	return report, err
}

func discard(ctx context.Context, tx *db.Tx, accounts SecondFactors, admin access.SiteAdmin, value Value) (err error) {
	switch value.Kind {
	case SecondFactor:
		err = accounts.DiscardSecondFactor(ctx, tx, admin, value.ID)
	case Webhook:
		_, err = tx.ExecContext(ctx, `
			UPDATE webhooks SET secret = NULL, password = NULL, active = false, last_status = ?1, last_code = 0, updated_at = now() WHERE id = ?0;
			UPDATE webhook_deliveries SET state = 'failed', status = ?1 WHERE hook_id = ?0 AND state = 'pending'`,
			value.ID, "Switched off, since the server lost its secret. Give the webhook its secret and URL again.")
	case Mail:
		_, err = tx.NewDelete().Table("domain_events").Where("id = ?", value.ID).Exec(ctx)
	case ImportToken:
		_, err = tx.NewUpdate().Table("imports").Set("token = NULL").Where("id = ?", value.ID).Exec(ctx)
	}
	return err
}
