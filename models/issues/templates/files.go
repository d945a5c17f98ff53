package templates

import (
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"forge/gitserver/git"
	"forge/models"
	"forge/models/access"
	"forge/models/markup"
	"forge/models/text"
)

const (
	maxFilesInFolder = 50
	maxBytes         = 256 * models.KiB
)

// files returns the revisions of the templates, such as "refs/heads/main:.forge/ISSUE_TEMPLATE/bug.md".
func (s *Service) files(ctx context.Context, repo access.Repo) ([]string, error) {
	if repo.DefaultBranch == "" {
		return nil, nil
	}
	var files []string
	for _, folder := range []string{".forge/ISSUE_TEMPLATE", ".github/ISSUE_TEMPLATE"} {
		folder = "refs/heads/" + repo.DefaultBranch + ":" + folder
		names, err := s.p.Git.Repo(repo.ID).FileNames(ctx, folder, maxFilesInFolder)
		if err != nil && !errors.Is(err, git.ErrNoObject) {
			return nil, err
		}
		for _, name := range names {
			ending := strings.ToLower(path.Ext(name))
			if (ending == ".md" || ending == ".markdown") && text.Storable(name) &&
				!slices.ContainsFunc(files, func(other string) bool { return path.Base(other) == name }) {
				files = append(files, folder+"/"+name)
			}
		}
	}
	slices.SortFunc(files, func(a, b string) int { return strings.Compare(path.Base(a), path.Base(b)) })
	return files, nil
}

func (s *Service) read(ctx context.Context, repo access.Repo, file string) (Template, error) {
	template := Template{File: path.Base(file)}
	var content []byte
	err := s.p.Git.Repo(repo.ID).Read(ctx, file, func(object git.Object, blob io.Reader) (err error) {
		if object.Size > maxBytes {
			return models.TooLarge("%s is larger than the limit of %s for a template.", template.File, models.FormatBytes(maxBytes))
		}
		content, err = io.ReadAll(blob)
		return err
	})
	if err == nil {
		template.Template, err = markup.ReadTemplate(template.File, content)
	}
	if errors.Is(err, git.ErrNoObject) {
		err = models.NotFound("%s was removed a moment ago.", template.File)
	}
	if problem, ok := errors.AsType[*models.Error](err); ok {
		template.Name, template.Problem, err = template.File, problem.Message, nil
	}
	return template, err
}
