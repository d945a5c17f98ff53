// Package mail sends Forge's mail: to an SMTP server, or into a folder where none is set.
package mail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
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
	// keepTryingFor is followed by the outbox's own retries, after which the mail is set aside, not dropped.
	keepTryingFor = 5 * 24 * time.Hour
)

type outcome string

const (
	sent     outcome = "sent"
	deferred outcome = "deferred"
	refused  outcome = "refused"
)

// Config says where mail goes.
type Config struct {
	SMTP   *SMTP            // nil: each mail is a file in Folder
	From   *netmail.Address // nil: forge@ the site's host
	Folder string
}

// Mailer queues and sends mail.
type Mailer struct {
	config   Config
	from     netmail.Address
	site     urls.Site
	outbox   *outbox.Outbox
	key      secrets.Key
	layout   func(Message) (string, error)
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

// ReachesPeople reports whether an SMTP server is set.
func (m *Mailer) ReachesPeople() bool { return m.config.SMTP != nil }

// ID returns the Message-ID of this site that name stands for, angle brackets included.
func (m *Mailer) ID(name string) string { return "<" + name + "@" + domain(m.site) + ">" }

// Queue sends the messages once tx has committed, however long the mail server is away.
func (m *Mailer) Queue(ctx context.Context, tx *db.Tx, messages ...Message) error {
	queued := make([]outbox.Event, len(messages))
	for i, message := range messages {
		plain, err := json.Marshal(m.stamp(message))
		if err != nil {
			return err
		}
		queued[i] = outbox.With(outbox.Event{Kind: Queued, Queue: outbox.Mail}, SealedMail{Sealed: m.key.Seal(plain)})
	}
	return m.outbox.Record(ctx, tx, queued...)
}

// Deliver is the handler of what Queue records.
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

// Send sends at once, for a handler on the Mail queue, which returns its error as it is: an
// outage is an *outbox.Later. A refusal for good is logged and is no error, so it is not retried.
// The caller gives each attempt the same ID and Date; the wait grows with the time since Date.
func (m *Mailer) Send(ctx context.Context, message Message) error {
	message = m.stamp(message)
	msg, err := compose(m, message)
	if err != nil {
		return err
	}
	if m.config.SMTP != nil {
		err = send(ctx, m.config.SMTP, domain(m.site), msg)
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
	return &outbox.Later{Wait: min(max(age/2, shortestWait), longestWait).Round(time.Second), Cause: err}
}

func (m *Mailer) stamp(message Message) Message {
	if message.ID == "" {
		message.ID = m.ID(secrets.NewToken())
	}
	if message.Date.IsZero() {
		message.Date = time.Now()
	}
	return message
}
