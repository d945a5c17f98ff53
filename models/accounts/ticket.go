package accounts

import (
	"context"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

// A ticket is a stored single-use secret, such as the one in a reset link. It can only be redeemed for the purpose it was issued for.
const (
	purposeSetup  = "setup"
	purposeLogin  = "login"
	purposeCode   = "code" // the password was right, and the second factor is still needed
	purposeReset  = "reset"
	purposeVerify = "verify"
	purposeUnsent = "unsent" // the ticket's Subject holds a form that was submitted while signed out
)

const validTicket = "hash = ? AND purpose = ? AND expires_at > now()"

// issueTicket stores a ticket that expires after lifetime, and returns the secret that redeems it.
func issueTicket(ctx context.Context, q db.Querier, ticket models.Ticket, lifetime time.Duration) (string, error) {
	secret := secrets.NewToken()
	ticket.Hash, ticket.ExpiresAt = secrets.Hash(secret), time.Now().Add(lifetime)
	_, err := q.NewInsert().Model(&ticket).Exec(ctx)
	return secret, err
}

// peekTicket returns a ticket without using it up, or sql.ErrNoRows.
func peekTicket(ctx context.Context, q db.Querier, purpose, secret string) (*models.Ticket, error) {
	ticket := new(models.Ticket)
	return ticket, q.NewSelect().Model(ticket).Where(validTicket, secrets.Hash(secret), purpose).Scan(ctx)
}

// ticketUser returns a ticket's user without using the ticket up. If the ticket is not valid, it returns the error in spent.
func (s *Service) ticketUser(ctx context.Context, purpose, secret string, spent *models.Error) (*models.User, error) {
	ticket, err := peekTicket(ctx, s.p.DB, purpose, secret)
	if err != nil {
		return nil, db.IfMissing(err, spent)
	}
	actor, err := access.AsUserID(ctx, s.p.DB, ticket.UserID, models.ScopeRead)
	return actor.User, err
}

// redeemTicket uses a ticket up, or returns sql.ErrNoRows.
func redeemTicket(ctx context.Context, q db.Querier, purpose, secret string) (*models.Ticket, error) {
	ticket := new(models.Ticket)
	return ticket, q.NewDelete().Model(ticket).Where(validTicket, secrets.Hash(secret), purpose).Returning("*").Scan(ctx)
}

// Prune removes tickets, sessions and rate counters that have expired. Expired tokens stay
// for a month, so that their owner can see why a script stopped.
func (s *Service) Prune(ctx context.Context) error {
	if err := s.attempts.Prune(ctx, s.p.DB); err != nil {
		return err
	}
	_, err := s.p.DB.ExecContext(ctx, `
		DELETE FROM tickets WHERE expires_at < now();
		DELETE FROM sessions WHERE expires_at < now();
		DELETE FROM tokens WHERE expires_at < now() - interval '30 days'`)
	return err
}
