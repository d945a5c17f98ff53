// Package outbox stores events in the transaction of the change that caused them, and hands them to workers.
package outbox

import (
	"encoding/json"
	"time"

	"github.com/uptrace/bun"
)

// Kind names what happened, or a piece of work that must be done. Each subject
// declares its own, as "subject.verb". Kinds are stored, so none is ever renamed.
type Kind string

// Queue keeps one sort of work from delaying another.
type Queue string

// The queues.
const (
	Quick  Queue = "default" // a few queries
	Slow   Queue = "slow"    // work that runs git or waits on another server
	Mail   Queue = "mail"    // work that waits on the mail server
	Import Queue = "import"  // imports, which may take hours

	Webhooks Queue = "webhooks" // writing their payloads; no queue sends them
)

// State is how far an event has come.
type State string

// The states. Failed events are set aside until an administrator retries them.
const (
	Pending State = "pending"
	Done    State = "done"
	Failed  State = "failed"
)

// Event is one row of the outbox.
type Event struct {
	bun.BaseModel `bun:"table:domain_events,alias:e"`

	ID        int64 `bun:",pk,autoincrement"`
	Kind      Kind
	Queue     Queue           // empty means Quick
	ActorID   int64           `bun:",nullzero"`
	OrgID     int64           `bun:",nullzero"`
	RepoID    int64           `bun:",nullzero"`
	IssueID   int64           `bun:",nullzero"`
	Payload   json.RawMessage `bun:"type:jsonb,nullzero,default:'{}'"`
	State     State           `bun:",nullzero,default:'pending'"`
	Attempts  int
	LastError string
	CreatedAt time.Time `bun:",nullzero,default:now()"`
	RunAt     time.Time `bun:",nullzero,default:now()"` // zero means at once
	OfferAt   time.Time // when Sweep enqueues it, if it is still pending

	HasWebhook bool `bun:",scanonly"` // set by Record if the event gets a Snapshot
}

// With returns the event with payload, a struct of plain fields, as its details.
func With[Payload any](event Event, payload Payload) Event {
	encoded, err := json.Marshal(payload)
	if err != nil {
		panic("events: the payload of " + string(event.Kind) + " is not plain data: " + err.Error())
	}
	event.Payload = encoded
	return event
}

// PayloadOf returns what With stored.
func PayloadOf[Payload any](event *Event) (Payload, error) {
	var payload Payload
	err := json.Unmarshal(event.Payload, &payload)
	return payload, err
}
