// Package outbox stores events in the transaction of the change that caused them, and hands them to workers.
package outbox

import (
	"encoding/json"
	"time"

	"github.com/uptrace/bun"
)

// Kind names something that happened, or a job to run, as "subject.verb". Kinds are stored, so none may be renamed.
type Kind string

// Queue names a job queue. Each has its own workers, so that one sort of work does not delay another.
type Queue string

const (
	Quick  Queue = "default" // handlers that run a few queries
	Slow   Queue = "slow"    // work that runs git or waits on another server
	Mail   Queue = "mail"    // work that waits on the mail server
	Import Queue = "import"  // imports, which may take hours

	Webhooks Queue = "webhooks" // work that builds webhook payloads; sending them uses no queue
)

// State says whether an event has been handled.
type State string

const (
	Pending State = "pending"
	Done    State = "done"
	Failed  State = "failed" // used up its attempts, and waits for an administrator to retry it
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

// With returns the event with payload stored as JSON. It panics if payload cannot be encoded.
func With[Payload any](event Event, payload Payload) Event {
	encoded, err := json.Marshal(payload)
	if err != nil {
		panic("events: the payload of " + string(event.Kind) + " is not plain data: " + err.Error())
	}
	event.Payload = encoded
	return event
}

// PayloadOf decodes the payload that With stored.
func PayloadOf[Payload any](event *Event) (Payload, error) {
	var payload Payload
	err := json.Unmarshal(event.Payload, &payload)
	return payload, err
}
