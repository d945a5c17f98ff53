package orgs

import (
	"context"
	"strconv"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/repos"
)

const MaxPins = 6

// Pins returns the pinned repositories in order. Until an owner first saves pins, it returns the public ones with the most stars.
func (s *Service) Pins(ctx context.Context, org access.Org) ([]models.Repo, error) {
	public := `SELECT ` + models.RepoColumns + ` FROM repos r ` + models.RepoJoins
	where := ` WHERE r.owner_id = ?0 AND NOT r.private AND r.deleted_at IS NULL AND NOT r.provisional `
	query := public + where + `ORDER BY r.stars DESC, r.updated_at DESC, r.id DESC`
	if org.PinsSaved {
		query = public + ` JOIN org_pins pin ON pin.repo_id = r.id AND pin.org_id = ?0` + where + `ORDER BY pin.position`
	}
	return db.Prepared[models.Repo](ctx, s.p.DB, query+` LIMIT `+strconv.Itoa(MaxPins), org.ID)
}

// SetPins replaces the pins with the named public repositories, in this order. If one name is refused, nothing changes.
func (s *Service) SetPins(ctx context.Context, org access.Org, names []string) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		if len(names) > MaxPins {
			return models.Invalid("That is %d repositories; up to %d can be pinned.", len(names), MaxPins).On("pins")
		}
		_, err := tx.ExecContext(ctx, `DELETE FROM org_pins WHERE org_id = ?0; UPDATE orgs SET pins_saved = true WHERE id = ?0`, org.ID)
		if err != nil {
			return err
		}
		for position, typed := range names {
			owner, name := repos.SplitName(typed)
			pinned, err := db.Changed(tx.ExecContext(ctx, `INSERT INTO org_pins SELECT ?0, r.id, ?1 FROM repos r
				WHERE r.owner_id = ?0 AND r.name = ?2 AND ?3::citext IN ('', ?4) AND ?5 FOR SHARE ON CONFLICT (repo_id) DO UPDATE SET org_id = ?0`,
				org.ID, position, name, owner, org.Slug, access.Readable(access.Actor{})))
			if err != nil {
				return err
			}
			if !pinned {
				return models.Invalid("%s has no public repository %.110q, and only those can be pinned.", org.Slug, typed).On("pins")
			}
		}
		return s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.OrgUpdated, summary: "changed the settings: pinned repositories"})
	})
}
