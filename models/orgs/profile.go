package orgs

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

// Profile is a change to an organization's settings. Nil fields are left unchanged.
type Profile struct {
	DisplayName            *string
	Description            *string
	Website                *string
	Location               *string
	BillingEmail           *string
	MembersCanCreateRepos  *bool
	MembersCanPublishRepos *bool
}

func (s *Service) Update(ctx context.Context, org access.Org, profile Profile) error {
	return s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		changed, err := profile.save(ctx, tx, org.Org)
		if err != nil || len(changed) == 0 {
			return err
		}
		summary := "changed the settings: " + text.Humanize(strings.Join(changed, ", "))
		return s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.OrgUpdated, summary: summary})
	})
}

// save validates the profile, applies it to org and its row, and returns the columns that changed.
func (p Profile) save(ctx context.Context, tx *db.Tx, org *models.Org) (changed []string, err error) {
	line := func(maxChars int) func(field, value string) (string, error) {
		return func(field, value string) (string, error) { return text.Line(field, value, maxChars) }
	}
	for _, field := range []struct {
		column        string
		typed, stored *string
		clean         func(field, value string) (string, error)
	}{
		{"display_name", p.DisplayName, &org.DisplayName, line(100)},
		{"description", p.Description, &org.Description, line(350)},
		{"website", p.Website, &org.Website, text.Website},
		{"location", p.Location, &org.Location, line(100)},
		{"billing_email", p.BillingEmail, &org.BillingEmail, optionalEmail},
	} {
		if field.typed == nil {
			continue
		}
		value, err := field.clean(field.column, *field.typed)
		if err != nil {
			return nil, err
		}
		if value != *field.stored {
			*field.stored, changed = value, append(changed, field.column)
		}
	}
	if allow := p.MembersCanCreateRepos; allow != nil && *allow != org.MembersCanCreateRepos {
		org.MembersCanCreateRepos, changed = *allow, append(changed, "members_can_create_repos")
	}
	if allow := p.MembersCanPublishRepos; allow != nil && *allow != org.MembersCanPublishRepos {
		org.MembersCanPublishRepos, changed = *allow, append(changed, "members_can_publish_repos")
	}
	if len(changed) > 0 {
		_, err = tx.NewUpdate().Model(org).Column(changed...).WherePK().Exec(ctx)
	}
	return changed, err
}

func optionalEmail(field, value string) (string, error) {
	if strings.TrimSpace(value) == "" {
		return "", nil
	}
	return text.Email(field, value)
}

// Rename changes the organization's name and returns the new one. The old one redirects.
func (s *Service) Rename(ctx context.Context, org access.Org, slug string) (string, error) {
	slug = text.Name(slug)
	return slug, s.changeAsOwner(ctx, org, func(ctx context.Context, tx *db.Tx, org access.Org) error {
		former := org.Slug
		if err := models.CheckName("slug", slug); err != nil || slug == former {
			return err
		}
		org.Slug = slug
		if _, err := tx.NewUpdate().Model(org.Org).Column("slug").WherePK().Exec(ctx); err != nil {
			return db.IfNameTaken(err, "slug", slug)
		}
		return s.recordEvent(ctx, tx, org.Actor, org.Org, orgEvent{kind: events.OrgRenamed, summary: "renamed " + former + " to " + slug})
	})
}
