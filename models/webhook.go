package models

import (
	"bytes"
	"cmp"
	"encoding/json"
	"time"

	"github.com/uptrace/bun"
)

// Webhook posts the events of a repository, or of all repositories in an organization, to a URL.
type Webhook struct {
	bun.BaseModel `bun:"table:webhooks,alias:h"`

	ID          int64  `bun:",pk,autoincrement"`
	RepoID      int64  `bun:",nullzero"`
	OrgID       int64  `bun:",nullzero"`
	URL         string // with its password masked
	Receiver    string // the URL's host and port
	Password    []byte `bun:",nullzero"` // the URL's password, encrypted
	Secret      []byte `bun:",nullzero"` // encrypted
	ContentType string // "json" or "form"
	InsecureSSL bool
	Events      []string `bun:",array"` // GitHub's event names, or "*" alone
	Active      bool
	BusyUntil   time.Time `bun:",nullzero,default:now()"` // when a worker's lease on sending to it ends, or last ended
	LastStatus  string    // the outcome of the latest attempt; empty if there was none
	LastCode    int       // 0 if the receiver did not answer
	CreatedAt   time.Time `bun:",nullzero,default:now()"`
	UpdatedAt   time.Time `bun:",nullzero,default:now()"`
	AddedByID   int64     `bun:",nullzero"` // the user who added it, or who last took responsibility for it
	AddedBy     string    `bun:",scanonly"` // that user's login, loaded by WithAddedBy
	OrphanedAt  time.Time `bun:",nullzero"`
}

// Orphaned reports whether the webhook was switched off because the user who added it lost admin access.
func (h *Webhook) Orphaned() bool { return !h.OrphanedAt.IsZero() }

// HasSecret reports whether deliveries are signed.
func (h *Webhook) HasSecret() bool { return len(h.Secret) > 0 }

// Failing reports whether the latest attempt failed.
func (h *Webhook) Failing() bool { return h.LastStatus != "" && h.LastCode/100 != 2 }

// DeliveryState says whether a delivery is still being attempted, and if not, how it ended.
type DeliveryState string

const (
	DeliveryPending DeliveryState = "pending"
	Delivered       DeliveryState = "delivered"
	DeliveryFailed  DeliveryState = "failed"
)

// Delivery is one payload for one webhook, with the outcome of its latest attempt.
type Delivery struct {
	bun.BaseModel `bun:"table:webhook_deliveries,alias:d"`

	ID         int64 `bun:",pk,autoincrement"`
	HookID     int64
	GUID       string `bun:",nullzero,default:gen_random_uuid()"` // a redelivery keeps the original's GUID
	Redelivery bool
	Event      string
	Action     string
	RepoID     int64         `bun:",nullzero"`
	Payload    string        // JSON
	State      DeliveryState `bun:",nullzero,default:'pending'"`
	Attempts   int
	CreatedAt  time.Time `bun:",nullzero,default:now()"`
	DueAt      time.Time `bun:",nullzero,default:now()"`

	Attempt
}

// Name returns the event with its action, such as "issues.opened".
func (d *Delivery) Name() string {
	if d.Action == "" {
		return d.Event
	}
	return d.Event + "." + d.Action
}

// Time returns the time of the latest attempt or, before the first, when the delivery was queued.
func (d *Delivery) Time() time.Time {
	if d.AttemptedAt.IsZero() {
		return d.CreatedAt
	}
	return d.AttemptedAt
}

// Outcome describes the latest attempt for users.
func (d *Delivery) Outcome() string { return cmp.Or(d.Status, "Not sent yet.") }

func (d *Delivery) IndentedPayload() string {
	var indented bytes.Buffer
	if json.Indent(&indented, []byte(d.Payload), "", "  ") != nil {
		return d.Payload
	}
	return indented.String()
}

// Attempt is one HTTP request to a receiver, with its response.
type Attempt struct {
	AttemptedAt     time.Time `bun:",nullzero"`
	URL             string
	Status          string // "OK", or what went wrong
	StatusCode      int    // 0 if the receiver did not answer
	Seconds         float64
	RequestHeaders  map[string]string `bun:"type:jsonb,nullzero,default:'{}'"`
	ResponseHeaders map[string]string `bun:"type:jsonb,nullzero,default:'{}'"`
	ResponseBody    string
}

func (a *Attempt) Succeeded() bool { return a.StatusCode/100 == 2 }
