package labels

import (
	"context"
	"hash/crc32"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/errs"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// The limits of labels. They are needed because pages and commands load all of a repository's labels at once.
const (
	MaxNameChars        = 50
	MaxDescriptionChars = 100
	MaxPerRepo          = 1000
)

// Fields is the input for creating or updating a label. Nil fields are left unchanged.
type Fields struct{ Name, Color, Description *string }

// Create adds a label. If no colour is given, one is derived from the name.
func (s *Service) Create(ctx context.Context, repo access.Repo, fields Fields) (*models.Label, error) {
	return s.change(ctx, repo, events.LabelCreated, func(ctx context.Context, tx *db.Tx, all []models.Label) (*models.Label, error) {
		if len(all) >= MaxPerRepo {
			return nil, models.TooLarge("%s has reached the limit of %d labels. Delete one first.", repo.FullName(), MaxPerRepo)
		}
		label := &models.Label{RepoID: repo.ID}
		if err := fields.apply(repo, all, label); err != nil {
			return nil, err
		}
		_, err := tx.NewInsert().Model(label).Exec(ctx)
		return label, err
	})
}

// Update edits a label. The change shows on every issue that has the label.
func (s *Service) Update(ctx context.Context, repo access.Repo, id int64, fields Fields) (*models.Label, error) {
	return s.change(ctx, repo, events.LabelEdited, func(ctx context.Context, tx *db.Tx, all []models.Label) (*models.Label, error) {
		label, err := byID(repo, all, id)
		if err != nil {
			return nil, err
		}
		if err := fields.apply(repo, all, label); err != nil {
			return nil, err
		}
		_, err = tx.NewUpdate().Model(label).Column("name", "color", "description").WherePK().Exec(ctx)
		return label, err
	})
}

// Delete deletes a label and removes it from every issue. Timeline events keep its name.
func (s *Service) Delete(ctx context.Context, repo access.Repo, id int64) (*models.Label, error) {
	return s.change(ctx, repo, events.LabelDeleted, func(ctx context.Context, tx *db.Tx, all []models.Label) (*models.Label, error) {
		label, err := byID(repo, all, id)
		if err != nil {
			return nil, err
		}
		_, err = tx.NewDelete().Model(label).WherePK().Exec(ctx)
		return label, err
	})
}

func (s *Service) change(ctx context.Context, repo access.Repo, kind outbox.Kind,
	apply func(context.Context, *db.Tx, []models.Label) (*models.Label, error),
) (label *models.Label, err error) {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return nil, err
	}
	err = s.p.Admission.ChangeIssues(ctx, s.p.DB, repo.ID, repo.Actor, func(ctx context.Context, tx *db.Tx) error {
		if err := db.LockIssues(ctx, tx, repo.ID); err != nil {
			return err
		}
		all, err := All(ctx, tx, repo)
		if err != nil {
			return err
		}
		if label, err = apply(ctx, tx, all); err != nil {
			return err
		}
		s.p.Live.Signal(tx, live.TriageTopic(repo.ID))
		event := outbox.Event{Kind: kind, ActorID: repo.Actor.ID(), OrgID: repo.OwnerOrgID, RepoID: repo.ID}
		return s.p.Outbox.Record(ctx, tx, outbox.With(event, events.LabelPayload{ID: label.ID, Name: label.Name, Color: label.Color}))
	})
	return label, err
}

func byID(repo access.Repo, all []models.Label, id int64) (*models.Label, error) {
	at := slices.IndexFunc(all, func(label models.Label) bool { return label.ID == id })
	if at < 0 {
		return nil, models.NotFound("%s has no such label. It may have been deleted.", repo.FullName())
	}
	return new(all[at]), nil
}

func (f Fields) apply(repo access.Repo, all []models.Label, label *models.Label) (err error) {
	if f.Name != nil {
		label.Name = *f.Name
	}
	if label.Name, err = text.RequiredLine("name", label.Name, MaxNameChars); err != nil {
		return err
	}
	if other, ok := FindByName(all, label.Name); ok && other.ID != label.ID {
		return models.Conflict("%s already has a label %q. Choose another name.", repo.FullName(), other.Name).On("name")
	}
	if f.Description != nil {
		if label.Description, err = text.Line("description", *f.Description, MaxDescriptionChars); err != nil {
			return err
		}
	}
	if f.Color != nil && strings.TrimSpace(*f.Color) != "" {
		label.Color, err = parseColor(*f.Color)
	} else if label.Color == "" {
		label.Color = colorFor(label.Name)
	}
	return err
}

// parseColor converts "#D73A4A", "d73a4a" or "#f00" to six lower-case hex digits.
func parseColor(typed string) (string, error) {
	hex := strings.ToLower(strings.TrimPrefix(strings.TrimSpace(typed), "#"))
	if len(hex) == 3 {
		hex = string([]byte{hex[0], hex[0], hex[1], hex[1], hex[2], hex[2]})
	}
	if len(hex) != 6 || strings.Trim(hex, "0123456789abcdef") != "" {
		return "", models.Invalid("%.20q is not a colour. Write it in hex digits, like d73a4a or #f00.", typed).On("color")
	}
	return hex, nil
}

func colorFor(name string) string {
	palette := [...]string{"b60205", "d93f0b", "fbca04", "0e8a16", "006b75", "1d76db", "0052cc", "5319e7", "e99695", "c2e0c6", "bfd4f2", "d4c5f9"}
	return palette[crc32.ChecksumIEEE([]byte(name))%uint32(len(palette))]
}

// UpdateByName is Update for the label with that name, ignoring case.
func (s *Service) UpdateByName(ctx context.Context, repo access.Repo, name string, fields Fields) (*models.Label, error) {
	label, err := s.Find(ctx, repo, name)
	if err != nil {
		return nil, err
	}
	return s.Update(ctx, repo, label.ID, fields)
}

// CreateOrUpdate creates a label or, if its name is taken, updates the label that has it.
func (s *Service) CreateOrUpdate(ctx context.Context, repo access.Repo, fields Fields) (*models.Label, error) {
	label, err := s.Create(ctx, repo, fields)
	if errs.Is(err, models.CodeConflict) && fields.Name != nil {
		return s.UpdateByName(ctx, repo, *fields.Name, fields)
	}
	return label, err
}
