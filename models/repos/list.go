package repos

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

// maxSearch is how many characters of a search query are used.
const maxSearch = 256

// Filter narrows and orders a list of repositories. The zero Filter matches every repository that the actor can read.
type Filter struct {
	OwnerID    int64
	NotOwnerID int64
	ParentID   int64
	StarredBy  int64
	WatchedBy  int64  // only repositories that this user watches or ignores
	Mine       bool   // only repositories of the actor or their organizations, or on which the actor has a role
	Search     string // words or "phrases" to find in the name, description or topics; also topic:, language:, org:, user:, is:mine
	Deleted    bool   // list the deleted repositories that the actor can restore, last deleted first
	Type       string // all, public, private, sources, forks, archived or active; if several are given, all must match
	Language   string
	Sort       string // updated, name or stars; or full_name, created or pushed
	Reverse    bool   // reverse the sort order
}

// List returns repositories that the actor can read.
func (s *Service) List(ctx context.Context, actor access.Actor, filter Filter, page paging.Page) (paging.List[models.Repo], error) {
	keys, ok := map[string][]string{
		"updated":   {"r.updated_at DESC", "r.id DESC"},
		"name":      {"r.name ASC", "r.id ASC"},
		"stars":     {"r.stars DESC", "r.updated_at DESC", "r.id DESC"},
		"full_name": {"owner.slug ASC", "r.name ASC"},
		"created":   {"r.created_at DESC", "r.id DESC"},
		"pushed":    {"coalesce(r.pushed_at, r.created_at) DESC", "r.id DESC"},
	}[cmp.Or(strings.ToLower(filter.Sort), "updated")]
	if !ok {
		return paging.List[models.Repo]{}, models.Invalid("%.40q is not an order. Use updated, name or stars.", filter.Sort).On("sort")
	}
	order := strings.Join(keys, ", ")
	if filter.Deleted && filter.Sort == "" {
		order = "r.deleted_at DESC"
	}
	if filter.Reverse {
		order = strings.NewReplacer("ASC", "DESC", "DESC", "ASC").Replace(order)
	}
	query, err := s.matching(actor, filter)
	if err != nil {
		return paging.List[models.Repo]{}, err
	}
	return paging.Scan[models.Repo](ctx, query.ColumnExpr(models.RepoColumns).OrderExpr(order), page)
}

// Count returns how many repositories List would return on all its pages.
func (s *Service) Count(ctx context.Context, actor access.Actor, filter Filter) (int, error) {
	query, err := s.matching(actor, filter)
	if err != nil {
		return 0, err
	}
	count, err := query.Count(ctx)
	return int(count), err
}

func (s *Service) matching(actor access.Actor, filter Filter) (*bun.SelectQuery, error) {
	visible := access.Readable(actor)
	if filter.Deleted {
		visible = restorableBy(actor)
	}
	query := s.p.DB.NewSelect().TableExpr("repos r").Join(models.RepoJoins).Where("?", visible)
	for name := range strings.FieldsSeq(filter.Type) {
		ofType, ok := map[string]string{
			"all": "true", "public": "NOT r.private", "private": "r.private", "sources": "r.parent_id IS NULL", "forks": "r.parent_id IS NOT NULL",
			"archived": "r.archived_at IS NOT NULL", "active": "r.archived_at IS NULL",
		}[strings.ToLower(name)]
		if !ok {
			return nil, models.Invalid("%.40q is not a type. Use all, public, private, sources, forks, archived or active.", name).On("type")
		}
		query.Where(ofType)
	}
	for _, by := range []struct {
		id        int64
		condition string
	}{
		{filter.OwnerID, "r.owner_id = ?"},
		{filter.NotOwnerID, "r.owner_id <> ?"},
		{filter.ParentID, "r.parent_id = ?"},
		{filter.StarredBy, "r.id IN (SELECT repo_id FROM stars WHERE user_id = ?)"},
		{filter.WatchedBy, "r.id IN (SELECT repo_id FROM repo_watches WHERE user_id = ?)"},
	} {
		if by.id != 0 {
			query.Where(by.condition, by.id)
		}
	}
	const mine = "r.owner_org_id IN (SELECT org_id FROM org_members WHERE user_id = ?) OR ?"
	if filter.Mine {
		query.Where(mine, actor.ID(), access.GrantedAtLeast(actor, models.RoleRead))
	}
	const inLanguage = "lower(r.language) = lower(?)"
	if language := strings.TrimSpace(filter.Language); language != "" {
		query.Where(inLanguage, language)
	}
	for _, word := range text.Phrases(fmt.Sprintf("%.*s", maxSearch, filter.Search)) {
		switch key, value, _ := strings.Cut(strings.ToLower(word), ":"); {
		case key == "topic" && value != "":
			query.Where("? = ANY (r.topics)", value)
		case key == "language" && value != "":
			query.Where(inLanguage, value)
		case (key == "org" || key == "user") && value != "":
			query.Where("owner.slug = ?", text.Name(value))
		case key == "is" && value == "mine":
			query.Where(mine, actor.ID(), access.GrantedAtLeast(actor, models.RoleRead))
		default:
			query.Where("concat_ws(' ', owner.slug || '/' || r.name, r.description, array_to_string(r.topics, ' ')) ILIKE ?", text.LikePattern(word))
		}
	}
	return query, nil
}
