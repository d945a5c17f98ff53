package accounts

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
)

// useResolution keeps the time of last use from costing a write per request.
const useResolution = 5 * time.Minute

// holder is a user together with the credential that they were found by.
type holder struct {
	models.User `bun:",extend"`

	CredentialID int64
	LastUsedAt   time.Time
	ExpiresAt    time.Time
	Scope        models.Scope
	ViewedUserID int64
}

// noteUse records that a credential was used. Failing to do so does not fail the request.
func (s *Service) noteUse(ctx context.Context, table bun.Ident, id int64, lastUsed time.Time) {
	if time.Since(lastUsed) < useResolution {
		return
	}
	if _, err := s.p.DB.ExecContext(ctx, `UPDATE ? SET last_used_at = now() WHERE id = ?`, table, id); err != nil {
		s.p.Log.WarnContext(ctx, "time of last use not stored", "table", table, "error", err)
	}
}
