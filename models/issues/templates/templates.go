// Package templates reads the issue templates on a repository's default branch.
package templates

import (
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/access"
	"forge/models/issues/labels"
	"forge/models/platform"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/platform/meter"
	"forge/models/platform/text"
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p} }

// Template holds the defaults for a new issue.
type Template struct {
	markup.Template

	File string // such as "bug_report.md"
	// Problem says why the file cannot be used. Such a template is listed only for users who can push a fix.
	Problem string
}

// List returns the templates, sorted by file name. A file in .forge/ overrides one with the same name in .github/.
func (s *Service) List(ctx context.Context, repo access.Repo) ([]Template, error) {
	files, err := s.files(ctx, repo)
	if err != nil {
		return nil, err
	}
	var found []Template
	for _, file := range files {
		template, err := s.read(ctx, repo, file)
		if err != nil {
			return nil, err
		}
		if template.Problem == "" || repo.May(access.Push) {
			found = append(found, template)
		}
	}
	return found, nil
}

// Get returns the usable template with that file name or title. It drops labels that do not exist and users who cannot be assigned.
func (s *Service) Get(ctx context.Context, repo access.Repo, name string) (Template, error) {
	all, err := s.List(ctx, repo)
	if err != nil {
		return Template{}, err
	}
	name = strings.TrimSpace(name)
	var names []string
	for _, template := range all {
		if template.Problem != "" {
			continue
		}
		if strings.EqualFold(template.File, name) || strings.EqualFold(template.Name, name) {
			return s.withValidDefaults(ctx, repo, template)
		}
		names = append(names, template.File, template.Name)
	}
	return Template{}, models.NotFound("%s has no issue template %.60q.%s", repo.FullName(), name, text.DidYouMean(name, names))
}

func (s *Service) withValidDefaults(ctx context.Context, repo access.Repo, template Template) (Template, error) {
	all, err := labels.All(ctx, s.p.DB, repo)
	if err != nil {
		return template, err
	}
	wanted, logins := template.Labels, template.Assignees
	template.Labels, template.Assignees = nil, nil
	for _, name := range wanted {
		if label, ok := labels.FindByName(all, name); ok {
			template.Labels = append(template.Labels, label.Name)
		}
	}
	if len(logins) > 0 {
		err = s.p.DB.NewRaw(`SELECT login FROM users u WHERE login IN (?) AND ? ORDER BY login`,
			bun.List(logins), access.UserHasRole(repo.Repo, models.RoleTriage)).Scan(ctx, &template.Assignees)
	}
	return template, err
}

const (
	maxTemplates = 50
	maxBytes     = 256 * models.KiB
)

func (s *Service) files(ctx context.Context, repo access.Repo) ([]git.Entry, error) {
	if repo.DefaultBranch == "" {
		return nil, nil
	}
	var files []git.Entry
	for _, folder := range []string{".forge/ISSUE_TEMPLATE", ".github/ISSUE_TEMPLATE"} {
		entries, err := entriesOf(ctx, s.p.Git.Repo(repo.ID), git.BranchPrefix+repo.DefaultBranch+":"+folder)
		if err != nil && !errors.Is(err, git.ErrNoObject) {
			return nil, err
		}
		for _, entry := range entries {
			ending := strings.ToLower(path.Ext(entry.Name))
			if len(files) < maxTemplates && entry.Mode.IsFile() && (ending == ".md" || ending == ".markdown") && text.Storable(entry.Name) &&
				!slices.ContainsFunc(files, func(other git.Entry) bool { return other.Name == entry.Name }) {
				files = append(files, entry)
			}
		}
	}
	slices.SortFunc(files, func(a, b git.Entry) int { return strings.Compare(a.Name, b.Name) })
	return files, nil
}

func entriesOf(ctx context.Context, repo *git.Repo, revision string) ([]git.Entry, error) {
	folder, err := repo.Stat(ctx, revision)
	if err != nil || folder.Type != "tree" {
		return nil, err
	}
	if err := meter.Charge(ctx, 4*int(folder.Size)); err != nil {
		return nil, err
	}
	return repo.Tree(ctx, folder.ID)
}

func (s *Service) read(ctx context.Context, repo access.Repo, file git.Entry) (Template, error) {
	template := Template{File: file.Name}
	var content []byte
	err := s.p.Git.Repo(repo.ID).Read(ctx, string(file.ID), func(object git.Object, blob io.Reader) (err error) {
		if object.Size > maxBytes {
			return models.TooLarge("%s is larger than the limit of %s for a template.", template.File, models.FormatBytes(maxBytes))
		}
		content, err = io.ReadAll(blob)
		return err
	})
	if err == nil {
		template.Template, err = markup.ReadTemplate(template.File, content)
	}
	if problem, ok := errors.AsType[*models.Error](err); ok {
		template.Name, template.Problem, err = template.File, problem.Message, nil
	}
	return template, err
}
