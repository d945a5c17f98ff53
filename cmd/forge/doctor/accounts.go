package doctor

import (
	"context"
	"fmt"

	"forge/migrations"
	"forge/models"
)

func (d *Doctor) homeRules() []rule {
	return []rule{
		{
			find: d.findBySQL(`SELECT format('%s is no member of a home organization.', u.login) ` + migrations.UsersWithoutHome),
			fix:  d.fixBySQL(`SELECT rehome_user(id) FROM (SELECT u.id ` + migrations.UsersWithoutHome + ` ORDER BY u.id FOR NO KEY UPDATE) homeless`),
		},
		{
			find: d.findBySQL(`
				SELECT format('The database does not enforce %s on users.', name) FROM unnest(ARRAY['users_home', 'users_home_membership']) name
				WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = 'users'::regclass AND conname = name AND convalidated)
				UNION ALL SELECT 'The database lets users.organization_id be null.'
				FROM pg_attribute WHERE attrelid = 'users'::regclass AND attname = 'organization_id' AND NOT attnotnull`),
			advice: "Someone has changed the schema by hand. A backup and a restore make it anew.",
		},
	}
}

func (d *Doctor) ownerRules() []rule {
	return []rule{
		{
			find: d.findBySQL(`SELECT format('The organization %s has no owner.', slug) FROM orgs o WHERE deleted_at IS NULL AND NOT EXISTS (
				SELECT FROM org_members m JOIN users u ON u.id = m.user_id WHERE m.org_id = o.id AND m.role = 'owner' AND u.deleted_at IS NULL)`),
			advice: "Choose one, and in psql set their role in org_members to 'owner'.",
		},
		{
			find: d.findBySQL(`SELECT format('The repository %s (id %s) has no owner.', name, id) FROM repos r
				WHERE NOT EXISTS (SELECT FROM users WHERE id = r.owner_user_id) AND NOT EXISTS (SELECT FROM orgs WHERE id = r.owner_org_id)`),
			advice: "Choose one, and in psql set owner_org_id or owner_user_id in repos.",
		},
		{
			find: d.findBySQL(`SELECT format('%s is in the team %s/%s, but not in its organization.', u.login, o.slug, t.slug)
				FROM team_members tm JOIN teams t ON t.id = tm.team_id JOIN orgs o ON o.id = t.org_id JOIN users u ON u.id = tm.user_id
				WHERE NOT EXISTS (SELECT FROM org_members WHERE org_id = o.id AND user_id = u.id)`),
			advice: "Invite them again, or in psql delete their row in team_members.",
		},
	}
}

func (d *Doctor) accessRules() []rule {
	return []rule{{
		find: d.findBySQL(`SELECT format('Changes of access since %s are unchecked, so a removed person''s deploy key or webhook may still work.',
			to_char(min(created_at), 'YYYY-MM-DD HH24:MI')) FROM access_changes HAVING min(created_at) < now() - interval '10 minutes'`),
		fix: d.Offboarding.Sweep,
	}}
}

// expectedPrincipals selects the rows that the principals table should have.
const expectedPrincipals = `(SELECT login AS slug, 'user' AS kind, id FROM users WHERE deleted_at IS NULL
	UNION ALL SELECT slug, 'org', id FROM orgs WHERE deleted_at IS NULL)`

func (d *Doctor) nameRules() []rule {
	const (
		stale    = `FROM principals p WHERE NOT EXISTS (SELECT FROM ` + expectedPrincipals + ` h WHERE h.id = p.id)`
		unlisted = `FROM ` + expectedPrincipals + ` h WHERE NOT EXISTS (SELECT FROM principals p WHERE (p.slug::text, p.kind, p.id) = (h.slug::text, h.kind, h.id))
			AND h.slug NOT IN (SELECT slug FROM ` + expectedPrincipals + ` shared GROUP BY slug HAVING count(*) > 1)`
	)
	return []rule{
		{
			find: d.findBySQL(`SELECT format('The name %s is held for nobody.', slug) ` + stale),
			fix:  d.fixBySQL(`DELETE ` + stale),
		},
		{
			find: d.findBySQL(`SELECT format('The name %s does not lead to its %s.', slug, kind) ` + unlisted),
			fix: d.fixBySQL(`INSERT INTO principals SELECT slug, kind, id ` + unlisted +
				` ON CONFLICT (id) DO UPDATE SET slug = excluded.slug, kind = excluded.kind`),
		},
		{
			find:   d.findBySQL(`SELECT format('The name %s has %s holders.', slug, count(*)) FROM ` + expectedPrincipals + ` h GROUP BY slug HAVING count(*) > 1`),
			advice: "In psql, give all but one of them another name, in users.login or orgs.slug.",
		},
		{find: d.invalidNames, advice: "Its pages may be out of reach. In psql, rename it in users.login, orgs.slug or repos.name."},
	}
}

func (d *Doctor) invalidNames(ctx context.Context) (problems []string, err error) {
	var rows []struct {
		Slug, Kind string
		ID         int64
	}
	err = d.DB.NewRaw(expectedPrincipals+` UNION ALL SELECT name, 'repository', id FROM repos WHERE deleted_at IS NULL ORDER BY id`).Scan(ctx, &rows)
	for _, row := range rows {
		nameErr := models.CheckName("", row.Slug)
		if row.Kind == "repository" {
			nameErr = models.CheckRepoName(row.Slug)
		}
		if nameErr != nil {
			problems = append(problems, fmt.Sprintf("The %s with id %d has a name that is not allowed: %v", row.Kind, row.ID, nameErr))
		}
	}
	return problems, err
}
