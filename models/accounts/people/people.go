// Package people searches and reads the public profiles of users and organizations.
package people

import (
	"context"
	"fmt"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

// maxSearch is how many characters of a search query are used.
const maxSearch = 256

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p: p} }

// Profile is a user or an organization in a list.
type Profile struct {
	models.Person

	Org   bool
	About string
}

// Search returns a page of the users and organizations whose login or name contains every word, and their total number.
// An exact login comes first. It never matches mail addresses, and an empty search finds nothing.
func (s *Service) Search(ctx context.Context, words string, page paging.Page) (found []Profile, total int, err error) {
	words = text.Name(fmt.Sprintf("%.*s", maxSearch, words))
	phrases := text.Phrases(words)
	if len(phrases) == 0 {
		return nil, 0, nil
	}
	query := s.p.DB.NewSelect().TableExpr("(?) profiles", bun.Safe(`
		SELECT id, login, name, avatar, false AS org, bio AS about FROM users WHERE deleted_at IS NULL AND suspended_at IS NULL
		UNION ALL SELECT id, slug, display_name, avatar, true, description FROM orgs WHERE deleted_at IS NULL`))
	for _, word := range phrases {
		query.Where("concat_ws(' ', login, name) ILIKE ?", text.LikePattern(word))
	}
	count, err := query.Count(ctx)
	if err == nil && count > 0 {
		err = query.OrderExpr("login <> ?, login", words).Limit(int64(page.Length())).Offset(page.Offset()).Scan(ctx, &found)
	}
	return found, int(count), err
}

// Orgs lists a user's organizations, by name. A hidden membership shows only to members of that organization.
func (s *Service) Orgs(ctx context.Context, viewer access.Actor, userID int64) (orgs []models.Org, err error) {
	err = s.p.DB.NewSelect().Model(&orgs).Join("JOIN org_members m ON m.org_id = o.id AND m.user_id = ?", userID).
		Where("o.deleted_at IS NULL").Where("NOT m.hidden OR o.id IN (SELECT org_id FROM org_members WHERE user_id = ?)", viewer.ID()).
		Order("o.slug").Scan(ctx)
	return orgs, err
}

// Keys lists a user's public SSH keys, oldest first. It fills only ID and Key, because titles and key comments are private.
func (s *Service) Keys(ctx context.Context, userID int64) (keys []models.SSHKey, err error) {
	err = s.p.DB.NewSelect().Model(&keys).ColumnExpr("id, split_part(key, ' ', 1) || ' ' || split_part(key, ' ', 2) AS key").
		Where("user_id = ?", userID).Order("id").Scan(ctx)
	return keys, err
}
