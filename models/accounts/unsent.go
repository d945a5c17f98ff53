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
	// UnsentLifetime is how long KeepUnsent keeps a text.
	UnsentLifetime = time.Hour

	// Anyone can have a text kept, so these bound the room that all of them take.
	unsentPerAddress = 20
	unsentPerSite    = 200
)

// KeepUnsent keeps what someone typed while they go to sign in, and returns the secret that TakeUnsent needs.
func (s *Service) KeepUnsent(ctx context.Context, typed string, client Client) (string, error) {
	const what = "forms sent while signed out"
	err := s.attempts.TakeAll(ctx, s.p.DB,
		rate.Quota{Key: "unsent-from:" + rate.Origin(client.Address), Max: unsentPerAddress, Window: UnsentLifetime, What: what},
		rate.Quota{Key: "unsent", Max: unsentPerSite, Window: UnsentLifetime, What: what})
	if err != nil {
		return "", err
	}
	return issueTicket(ctx, s.p.DB, models.Ticket{Purpose: purposeUnsent, Subject: typed}, UnsentLifetime)
}

// TakeUnsent returns what was kept, once. After that, or once it has expired, it is empty.
func (s *Service) TakeUnsent(ctx context.Context, secret string) (string, error) {
	ticket, err := redeemTicket(ctx, s.p.DB, purposeUnsent, secret)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return ticket.Subject, err
}
