package templates

import (
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/platform/meter"
	"forge/models/platform/text"
)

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
