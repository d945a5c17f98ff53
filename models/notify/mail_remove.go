package notify

import (
	"context"

	"forge/models/events"
	"forge/models/platform/outbox"
)

// RemoveIssueMail handles events.TextDeleted. It removes the mails in the mail folder that may quote the deleted text.
func (s *Service) RemoveIssueMail(_ context.Context, job *outbox.Job) error {
	mails, err := outbox.PayloadOf[events.IssueMail](job.Event)
	if err != nil {
		return err
	}
	return s.p.Mail.RemoveIssueMail(job.IssueID, mails.Numbers, mails.Since, mails.Until)
}
