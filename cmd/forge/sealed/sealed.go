// Package sealed knows every value that the database holds encrypted under the secret key.
// It finds those that a key cannot decrypt, and discards them when their key is lost for good.
package sealed

import (
	"context"
	"fmt"
	"strings"

	"github.com/uptrace/bun"

	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform"
	"forge/models/platform/db"
	"forge/models/platform/mail"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

// Kind is a kind of encrypted value. Each kind's key is derived from its string, so the strings must never change.
type Kind string

// The kinds. A new one needs its rows in the query below, and a step in Discard.
const (
	SecondFactor Kind = "totp"
	Webhook      Kind = "webhook"
	Mail         Kind = "mail"
	ImportToken  Kind = "import tokens"
)

// allValues must work on the schema of any release, because an upgrade starts with a backup.
const allValues = `
	SELECT ?0 AS kind, user_id AS id, u.login::text AS holder, sealed FROM totp_secrets JOIN users u ON u.id = user_id
	UNION ALL SELECT ?1, id, concat('webhook ', id, ' of ', coalesce(
			(SELECT slug::text FROM orgs WHERE id = w.org_id),
			(SELECT concat((SELECT slug || '/' FROM principals WHERE id = r.owner_id), r.name) FROM repos r WHERE r.id = w.repo_id))),
		value FROM webhooks w, unnest(ARRAY[secret, password]) value WHERE value IS NOT NULL
	UNION ALL SELECT ?2, id, concat('event ', id), decode(payload->>'sealed', 'base64') FROM domain_events
		WHERE state IN ('pending', 'failed') AND kind = ?4 AND payload->>'sealed' IS NOT NULL
	UNION ALL SELECT ?3, id, concat('import ', id), token FROM imports WHERE token IS NOT NULL`

type Value struct {
	Kind   Kind
	ID     int64  // of the user, the webhook, the event or the import
	Holder string // names that user, webhook, event or import in messages
}

func (v Value) String() string { return "the " + v.Kind.noun() + " (" + v.Holder + ")" }

func (k Kind) noun() string {
	return map[Kind]string{SecondFactor: "second factor", Webhook: "webhook secret", Mail: "unsent mail", ImportToken: "import token"}[k]
}

// Report says which of the stored values a key decrypts.
type Report struct {
	Readable   int
	Unreadable []Value
}

// WrongKey reports whether there are encrypted values, and the key decrypts none of them.
func (r Report) WrongKey() bool { return r.Readable == 0 && len(r.Unreadable) > 0 }

// Summary counts the unreadable values by kind, as in "2 second factors, 1 unsent mail".
func (r Report) Summary() string {
	counts := map[Kind]int{}
	for _, value := range r.Unreadable {
		counts[value.Kind]++
	}
	var parts []string
	for _, kind := range []Kind{SecondFactor, Webhook, Mail, ImportToken} {
		if counts[kind] > 0 {
			parts = append(parts, text.Count(counts[kind], kind.noun()))
		}
	}
	return strings.Join(parts, ", ")
}

// Check tries to decrypt every encrypted value with the given keys, one value at a time.
func Check(ctx context.Context, db bun.IConn, keys secrets.Keys) (report Report, err error) {
	rows, err := db.QueryContext(ctx, allValues, SecondFactor, Webhook, Mail, ImportToken, mail.Queued)
	if err != nil {
		return report, err
	}
	defer rows.Close()
	for rows.Next() {
		var value Value
		var encrypted []byte
		if err := rows.Scan(&value.Kind, &value.ID, &value.Holder, &encrypted); err != nil {
			return report, err
		}
		if _, err := keys.For(string(value.Kind)).Open(encrypted); err != nil {
			report.Unreadable = append(report.Unreadable, value)
		} else {
			report.Readable++
		}
	}
	return report, rows.Err()
}

// SecondFactors is the part of the accounts service that turns off a second factor.
type SecondFactors interface {
	DiscardSecondFactor(ctx context.Context, tx *db.Tx, admin access.SiteAdmin, userID int64) error
}

// Discard removes every value that the platform's key cannot decrypt, in one transaction, and reports them.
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
