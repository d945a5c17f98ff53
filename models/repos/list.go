package repos

import (
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/text"
)

// maxSearch is the number of characters of a search that count.
const maxSearch = 256

// Filter narrows a list of repositories. The zero Filter is all that the actor can read.
type Filter struct {
	OwnerID int64
	Mine    bool   // the actor's own, their organizations', and those they were given a role on
	Search  string // words that must each be in the full name or the description
}

// List returns repositories that the actor can read, most recently updated first.
func (s *Service) List(ctx context.Context, actor access.Actor, filter Filter, page models.Page) (models.List[models.Repo], error) {
	var rows []models.Repo
	query := s.p.DB.NewSelect().Model(&rows).ColumnExpr(models.RepoColumns).Join(models.RepoJoins).Where("?", access.Readable(actor))
	if filter.OwnerID != 0 {
		query.Where("r.owner_id = ?", filter.OwnerID)
	}
	if filter.Mine {
		query.Where("r.owner_org_id IN (SELECT org_id FROM org_members WHERE user_id = ?) OR ?", actor.ID(), access.Granted(actor))
	}
	for word := range strings.FieldsSeq(fmt.Sprintf("%.*s", maxSearch, filter.Search)) {
		query.Where("(owner.slug || '/' || r.name || ' ' || r.description) ILIKE ?", text.Contains(word))
	}
	err := query.OrderExpr("r.updated_at DESC, r.id DESC").Limit(page.Fetch()).Offset(page.Offset()).Scan(ctx)
	return models.Cut(rows, page), err
}
