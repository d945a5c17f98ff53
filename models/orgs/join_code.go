package orgs

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/paging"
	"forge/models/platform/secrets"
	"forge/models/platform/text"
)

// NewJoinCode is the input of CreateJoinCode, before validation.
type NewJoinCode struct {
	Role    string // empty means member
	Uses    string // empty means any number
	Expires string // in a format that text.Expiry parses; empty means never
}

// CreateJoinCode returns a code with which people can sign up into the organization. It cannot be shown again.
func (s *Service) CreateJoinCode(ctx context.Context, org access.Org, input NewJoinCode) (string, error) {
	code := secrets.NewCode()
	return code, s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		row, err := input.row()
		if err != nil {
			return err
		}
		row.OrgID, row.CreatorID, row.Hash = org.ID, org.Actor.ID(), secrets.HashCode(code)
		row.Hint, _, _ = strings.Cut(code, "-")
		if _, err := tx.NewInsert().Model(row).Exec(ctx); err != nil {
			return err
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.JoinCodeCreated, "made the join code %s-… for the role %s", row.Hint, row.Role)
	})
}

func (n NewJoinCode) row() (row *models.JoinCode, err error) {
	const mostUses = 1_000_000
	row = new(models.JoinCode)
	if row.Role, err = models.ParseOrgRole(n.Role); err != nil {
		return nil, err
	}
	if uses := strings.TrimSpace(n.Uses); uses != "" {
		if row.MaxUses, err = strconv.Atoi(uses); err != nil || row.MaxUses < 1 || row.MaxUses > mostUses {
			return nil, models.Invalid("%.20q is not a number of uses. Give one from 1 to %d, or none for no limit.", uses, mostUses).On("uses")
		}
	}
	row.ExpiresAt, err = text.Expiry("expires", cmp.Or(strings.TrimSpace(n.Expires), "never"), time.Now())
	return row, err
}

// JoinCodes lists the codes that were not revoked, newest first.
func (s *Service) JoinCodes(ctx context.Context, org access.Org, page paging.Page) (paging.List[models.JoinCode], error) {
	if err := org.RequireOwner(); err != nil {
		return paging.List[models.JoinCode]{}, err
	}
	query := s.p.DB.NewSelect().Model((*models.JoinCode)(nil)).Where("org_id = ? AND revoked_at IS NULL", org.ID)
	return paging.Scan[models.JoinCode](ctx, query.Order("id DESC"), page)
}

// RevokeJoinCode revokes a code, given by its id or by the code itself.
func (s *Service) RevokeJoinCode(ctx context.Context, org access.Org, which string) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		code := new(models.JoinCode)
		err := tx.NewUpdate().Model(code).Set("revoked_at = now()").Where("org_id = ? AND revoked_at IS NULL", org.ID).
			Where("id::text = ? OR hash = ?", strings.TrimSpace(which), secrets.HashCode(which)).Returning("*").Scan(ctx)
		if err != nil {
			return db.IfMissing(err, models.NotFound("%s has no such join code. See \"org join-code list %[1]s\".", org.Slug))
		}
		return audit.Record(ctx, tx, org.Actor, org.ID, events.JoinCodeRevoked, "revoked the join code %s-…", code.Hint)
	})
}

// LockJoinCode finds the code that a user typed, and locks its row until tx ends. It fails if the code cannot be used.
func LockJoinCode(ctx context.Context, tx *db.Tx, typed string) (*models.JoinCode, error) {
	return lockJoinCode(ctx, tx, "hash = ?", secrets.HashCode(typed))
}

// UseJoinCode counts one use of a code, if it still works.
func UseJoinCode(ctx context.Context, tx *db.Tx, id int64) error {
	code, err := lockJoinCode(ctx, tx, "id = ?", id)
	if err == nil {
		_, err = tx.NewUpdate().Model(code).Set("uses = uses + 1").WherePK().Exec(ctx)
	}
	return err
}

func lockJoinCode(ctx context.Context, tx *db.Tx, condition string, args ...any) (*models.JoinCode, error) {
	const field, askAgain = "join", " Ask an owner of the organization for a new one."
	code := new(models.JoinCode)
	err := tx.NewSelect().Model(code).Where(condition, args...).Where("org_id IN (SELECT id FROM principals)").For("NO KEY UPDATE").Scan(ctx)
	switch {
	case err != nil:
		return nil, db.IfMissing(err, models.Invalid("That join code is wrong. Check it for a typing mistake.").On(field))
	case !code.RevokedAt.IsZero():
		return nil, models.Forbidden("That join code was revoked." + askAgain).On(field)
	case code.Expired():
		return nil, models.Forbidden("That join code has expired." + askAgain).On(field)
	case code.UsedUp():
		return nil, models.Forbidden("That join code is used up." + askAgain).On(field)
	}
	return code, nil
}
