package search

import (
	"context"
	"strings"

	"forge/models/access"
	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/models/platform/db"
)

// inScope returns the SQL that follows a repository id column to restrict it to the scope.
func (s *statement) inScope() string {
	if s.scope.repo != nil && len(s.repoTerms) == 0 {
		return " = " + bind(s, s.scope.repo.ID, "bigint")
	}
	var conditions []string
	if s.scope.repo != nil {
		conditions = append(conditions, "r.id = "+bind(s, s.scope.repo.ID, "bigint"))
	} else {
		viewer := bind(s, s.scope.actor.ID(), "bigint")
		conditions = append(conditions, access.ReadableBy(viewer))
		if s.scope.own {
			conditions = append(conditions, "r.owner_id = ANY (ARRAY(SELECT org_id FROM org_members WHERE user_id = "+viewer+") || "+viewer+")")
		}
	}
	// An issue is in only one repository, so several repo: and org: terms are joined with OR.
	var wanted []string
	for _, term := range s.repoTerms {
		for _, value := range term.Values {
			if place := s.placeCondition(term.Key, value); term.Negated {
				conditions = append(conditions, place+" IS NOT TRUE")
			} else {
				wanted = append(wanted, place)
			}
		}
	}
	if len(wanted) > 0 {
		conditions = append(conditions, "("+strings.Join(wanted, " OR ")+")")
	}
	return " IN (SELECT r.id FROM repos r JOIN principals owner ON owner.id = r.owner_id WHERE " + strings.Join(conditions, " AND ") + ")"
}

// inAnyPlace returns the condition that the issue "i" is in a repository that a repo: or org: term selects.
func (s *statement) inAnyPlace(term query.Term) string {
	places := collect.Map(term.Values, func(value string) string { return s.placeCondition(term.Key, value) })
	return `i.repo_id IN (SELECT r.id FROM repos r WHERE ` + strings.Join(places, " OR ") + `)`
}

// placeCondition returns the condition that "r" is the named repository or belongs to the named owner. Former names match too.
func (s *statement) placeCondition(key query.Key, value string) string {
	if key == query.Org && value == query.Me {
		return "(r.owner_id = " + bind(s, s.scope.actor.ID(), "bigint") + ")"
	}
	if key == query.Org {
		return "(r.owner_id = " + access.PrincipalIDByName(bind(s, value, "citext")) + ")"
	}
	owner, name, _ := strings.Cut(value, "/")
	named := "owner_id = " + access.PrincipalIDByName(bind(s, owner, "citext")) + " AND name = " + bind(s, name, "citext")
	return "(r.id = coalesce((SELECT id FROM repos WHERE " + named + " AND deleted_at IS NULL), " +
		"(SELECT repo_id FROM repo_redirects WHERE " + named + ")))"
}

// HasLabel reports whether a repository in scope has a label of that name.
func HasLabel(ctx context.Context, database *db.DB, scope Scope, name string) (bool, error) {
	scope.own = false // the query may name other repositories
	s := &statement{scope: scope}
	condition := `repo_id` + s.inScope() + ` AND name = ` + bind(s, name, "citext")
	return database.NewSelect().Table("labels").Where(condition, s.args...).Exists(ctx)
}
