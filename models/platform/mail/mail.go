// Package mail sends mail through an SMTP server or, if none is configured, writes it to a folder.
package mail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"log/slog"
	netmail "net/mail"
	"time"

	"forge/models/platform/db"
	"forge/models/platform/metrics"
	"forge/models/platform/outbox"
	"forge/models/platform/secrets"
	"forge/models/platform/urls"
)

const (
	shortestWait = 2 * time.Second
	longestWait  = 5 * time.Minute
	// A mail older than keepTryingFor gets only the outbox's limited retries. Its event is then marked as failed, not dropped.
	keepTryingFor = 5 * 24 * time.Hour
)

type outcome string

const (
	sent     outcome = "sent"
	deferred outcome = "deferred"
	refused  outcome = "refused"
)

type Config struct {
	SMTP   *SMTP            // if nil, each mail is written to a file in Folder
	From   *netmail.Address // if nil, forge@ followed by the site's host
	Folder string
}

type Mailer struct {
	config   Config
	from     netmail.Address
	site     urls.Site
	outbox   *outbox.Outbox
	key      secrets.Key
	layout   *template.Template
	outcomes metrics.Outcomes[outcome]
	log      *slog.Logger
}

// New returns a mailer. It does no I/O.
func New(config Config, site urls.Site, outbox *outbox.Outbox, keys secrets.Keys, registry *metrics.Metrics, log *slog.Logger) *Mailer {
	from := *cmp.Or(config.From, &netmail.Address{Address: "forge@" + domain(site)})
	from.Name = cmp.Or(from.Name, "Forge")
	return &Mailer{
		config: config, from: from, site: site, outbox: outbox, key: keys.For("mail"), layout: newLayout(site.Web), log: log,
		outcomes: metrics.NewOutcomes(registry, "forge_mail_total", "Attempts to send a mail.", sent, deferred, refused),
	}
}

// HasSMTP reports whether an SMTP server is configured. Without one, mail only goes to files.
func (m *Mailer) HasSMTP() bool { return m.config.SMTP != nil }

// MessageID returns the Message-ID <name@host> for this site.
func (m *Mailer) MessageID(name string) string { return "<" + name + "@" + domain(m.site) + ">" }

// Queue records the messages in the outbox, encrypted. They are sent after tx commits, and retried while the mail server is down.
func (m *Mailer) Queue(ctx context.Context, tx *db.Tx, messages ...Message) error {
	queued := make([]outbox.Event, len(messages))
	for i, message := range messages {
		plain, err := json.Marshal(m.withDefaults(message))
		if err != nil {
			return err
		}
		queued[i] = outbox.With(outbox.Event{Kind: Queued, Queue: outbox.Mail}, SealedMail{Sealed: m.key.Seal(plain)})
	}
	return m.outbox.Record(ctx, tx, queued...)
}

// Deliver is the job handler for Queued events. It erases the event's payload once the mail is sent.
func (m *Mailer) Deliver(ctx context.Context, job *outbox.Job) error {
	payload, err := outbox.PayloadOf[SealedMail](job.Event)
	if err != nil {
		return err
	}
	plain, err := m.key.Open(payload.Sealed)
	if err != nil {
		return err
	}
	var message Message
	if err := json.Unmarshal(plain, &message); err != nil {
		return err
	}
	if err := m.Send(ctx, message); err != nil {
		return err
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		_, err := tx.NewUpdate().Model(job.Event).WherePK().Set("payload = '{}'").Exec(ctx)
		return err
	})
}

// Send sends a message immediately. It is for job handlers on the Mail queue, which must return its error unchanged:
// a temporary failure is an *outbox.RetryLater. A permanent rejection is logged and returns nil, so it is not retried.
// The caller passes the same ID and Date on each attempt, and the retry delay grows with the time since Date.
func (m *Mailer) Send(ctx context.Context, message Message) error {
	message = m.withDefaults(message)
	msg, err := m.compose(message)
	if err != nil {
		return err
	}
	if m.config.SMTP != nil {
		err = m.config.SMTP.send(ctx, domain(m.site), msg)
	} else {
		err = writeFile(m.config.Folder, message, msg)
	}
	age := time.Since(message.Date)
	switch {
	case err == nil:
		m.outcomes.Count(sent)
		return nil
	case errors.Is(err, errRefused):
		m.outcomes.Count(refused)
		m.log.WarnContext(ctx, "mail refused", "message_id", message.ID, "error", err)
		return nil
	}
	m.outcomes.Count(deferred)
	if age > keepTryingFor {
		return fmt.Errorf("not sent since %s: %w", message.Date.Format(time.DateOnly), err)
	}
	return &outbox.RetryLater{Wait: min(max(age/2, shortestWait), longestWait).Round(time.Second), Cause: err}
}

// withDefaults fills in the message's ID and Date if they are not set.
func (m *Mailer) withDefaults(message Message) Message {
	if message.ID == "" {
		message.ID = m.MessageID(secrets.NewToken())
	}
	if message.Date.IsZero() {
		message.Date = time.Now()
	}
	return message
}

// Queued is the event that requests one mail to be sent. Its payload is a SealedMail.
const Queued outbox.Kind = "mail.queued"

// SealedMail is an encrypted Message. Mail is encrypted in the queue because it may contain a sign-in link.
type SealedMail struct {
	Sealed []byte `json:"sealed"`
}
