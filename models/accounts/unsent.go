package accounts

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"forge/models"
	"forge/models/platform/rate"
)

const (
	// UnsentFormLifetime is how long SaveUnsentForm keeps a form.
	UnsentFormLifetime = time.Hour

	// Anonymous visitors can save forms, so these limits bound the total storage.
	unsentPerAddress = 20
	unsentPerSite    = 200
)

// SaveUnsentForm stores the content of a form while its sender signs in. It returns the secret for TakeUnsentForm.
func (s *Service) SaveUnsentForm(ctx context.Context, typed string, client Client) (string, error) {
	const what = "forms sent while signed out"
	err := s.attempts.TakeAll(ctx, s.p.DB,
		rate.Quota{Key: "unsent-from:" + rate.AddressKey(client.Address), Max: unsentPerAddress, Window: UnsentFormLifetime, What: what},
		rate.Quota{Key: "unsent", Max: unsentPerSite, Window: UnsentFormLifetime, What: what})
	if err != nil {
		return "", err
	}
	return issueTicket(ctx, s.p.DB, models.Ticket{Purpose: purposeUnsent, Subject: typed}, UnsentFormLifetime)
}

// TakeUnsentForm returns a saved form and deletes it. It returns "" if the form was already taken or has expired.
func (s *Service) TakeUnsentForm(ctx context.Context, secret string) (string, error) {
	ticket, err := redeemTicket(ctx, s.p.DB, purposeUnsent, secret)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return ticket.Subject, err
}
