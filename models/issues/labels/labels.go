// Package labels manages a repository's labels. Adding a label to an issue is in package issues.
package labels

import (
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/collect"
	"forge/models/platform/db"
	"forge/models/platform/text"
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// List returns all of the repository's labels, sorted by name.
func (s *Service) List(ctx context.Context, repo access.Repo) ([]models.Label, error) {
	return All(ctx, s.p.DB, repo)
}

// Find returns the label with that name, ignoring case.
func (s *Service) Find(ctx context.Context, repo access.Repo, name string) (*models.Label, error) {
	all, err := s.List(ctx, repo)
	if err != nil {
		return nil, err
	}
	if label, ok := FindByName(all, name); ok {
		return &label, nil
	}
	return nil, missing(repo, all, name)
}

// All is List for use inside a transaction.
func All(ctx context.Context, q db.Querier, repo access.Repo) (all []models.Label, err error) {
	err = q.NewSelect().Model(&all).Where("repo_id = ?", repo.ID).Order("name").Scan(ctx)
	return all, err
}

// FindByName searches the given labels for a name, ignoring case and surrounding spaces.
func FindByName(all []models.Label, name string) (models.Label, bool) {
	name = strings.TrimSpace(name)
	at := slices.IndexFunc(all, func(label models.Label) bool { return strings.EqualFold(label.Name, name) })
	if at < 0 {
		return models.Label{}, false
	}
	return all[at], true
}

// Resolve returns the labels that the user typed. Each value is a label's name or else a comma-separated list of names.
func Resolve(repo access.Repo, all []models.Label, typed []string) ([]models.Label, error) {
	var picked []models.Label
	for _, value := range typed {
		names := []string{value}
		if _, ok := FindByName(all, value); !ok {
			names = strings.Split(value, ",")
		}
		for _, name := range names {
			if label, ok := FindByName(all, name); ok {
				picked = append(picked, label)
			} else if strings.TrimSpace(name) != "" {
				return nil, models.Invalid("%s", missing(repo, all, name)).On("labels")
			}
		}
	}
	return picked, nil
}

func missing(repo access.Repo, all []models.Label, name string) error {
	name = strings.TrimSpace(name)
	names := collect.Map(all, func(label models.Label) string { return label.Name })
	return models.NotFound("%s has no label %.60q.%s", repo.FullName(), name, text.DidYouMean(name, names))
}
