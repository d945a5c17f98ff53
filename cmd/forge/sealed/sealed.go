// Package sealed knows every value that the database holds encrypted under the secret key.
// It finds those that a key cannot decrypt, and discards them when their key is lost for good.
package sealed

import (
	"context"
	"fmt"
	"strings"

	"github.com/uptrace/bun"

	"forge/models/platform/mail"
	"forge/models/platform/secrets"
)

// Kind is a kind of encrypted value. Its key is derived from this string, so it must never change.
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

// Value names one encrypted value.
type Value struct {
	Kind   Kind
	ID     int64  // of the user, the webhook, the event or the import
	Holder string // describes that owner in messages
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
		if count := counts[kind]; count == 1 {
			parts = append(parts, "1 "+kind.noun())
		} else if count > 1 {
			parts = append(parts, fmt.Sprintf("%d %ss", count, kind.noun()))
		}
	}
	return strings.Join(parts, ", ")
}

// Check tries keys on every encrypted value, one at a time.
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
