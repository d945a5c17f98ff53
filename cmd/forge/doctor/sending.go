package doctor

import (
	"context"
	"time"

	"forge/models/platform/mail"
	"forge/models/platform/outbox"
)

// rehearsalLength is how long after a restore paused sending is a note, not a finding. A longer pause was probably forgotten.
const rehearsalLength = time.Hour

func (d *Doctor) sendingRules() []rule {
	return []rule{
		{
			// A temporary error is reported only after an hour. If the mail server refuses Forge's settings, that is reported at once,
			// since retries will not help.
			find: d.findBySQL(`
				SELECT format('Mail is waiting (%s in all): %s', count(*), left(split_part(min(last_error), E'\n', 1), 300))
				FROM domain_events WHERE state = 'pending' AND queue = ? AND last_error <> ''
					AND (strpos(last_error, ?) > 0 OR created_at < now() - interval '1 hour')
				HAVING count(*) > 0`, outbox.Mail, mail.ErrSettingsRefused.Error()),
			advice: "Mend FORGE_MAIL_FROM, FORGE_SMTP_URL or the mail server's rules. The mail is tried again within five minutes.",
		},
		{
			find:   d.pausedSending,
			advice: "If this installation replaces the one that was backed up, run forge admin resume-sending.",
			note:   time.Since(d.PausedAt) < rehearsalLength,
		},
	}
}

func (d *Doctor) pausedSending(context.Context) ([]string, error) {
	if d.PausedAt.IsZero() {
		return nil, nil
	}
	since := d.PausedAt.UTC().Format(time.DateTime)
	return []string{"Mail and webhooks have waited for forge admin resume-sending since the restore at " + since + " UTC."}, nil
}
