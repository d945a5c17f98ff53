package imports

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"forge/models/platform/markup"
)

// relinker returns a function that points a text's references and attachments at their local copies. Call copyAttachments first.
func (r *run) relinker(ctx context.Context) (func(context.Context, string) (string, error), error) {
	numbers, err := r.loadRenumbering(ctx)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, body string) (string, error) {
		if len(r.files.byURL) > 0 {
			body = withAttachments(r.files.pattern, body, r.files.byURL)
		}
		return r.rewriteRepoReferences(ctx, numbers.apply(r.p.Markup, body))
	}, r.saveItems(ctx, r.files.items)
}

// rewriteRepoReferences rewrites references such as octo/api#12, so that each still leads to the same issue as at the source.
func (r *run) rewriteRepoReferences(ctx context.Context, body string) (relinked string, err error) {
	from := r.row.Source
	if !strings.Contains(strings.ToLower(body), strings.ToLower(from)+"/") {
		return body, nil
	}
	references := r.p.Markup.Parse(body, markup.Context{Repo: r.repo.FullName()}).References()
	pattern := regexp.MustCompile(`(?i)(^|[^\w./-])` + regexp.QuoteMeta(from) + `/([\w.-]+)#(\d+)`)
	relinked = pattern.ReplaceAllStringFunc(body, func(match string) string {
		parts := pattern.FindStringSubmatch(match)
		before, name, number := parts[1], parts[2], parts[3]
		if err != nil || !slices.ContainsFunc(references, func(to markup.Reference) bool {
			return strings.EqualFold(to.Repo, name) && key(to.Number) == number
		}) {
			return match // not a reference, such as inside code
		}
		var prefix string
		prefix, err = r.issueLinkPrefix(ctx, name)
		if strings.EqualFold(prefix, from+"/"+name+"#") {
			return match
		}
		return before + prefix + number
	})
	return relinked, err
}

// issueLinkPrefix returns the text before the number, such as "acme/api#", that links to an issue of the named source repository.
func (r *run) issueLinkPrefix(ctx context.Context, name string) (string, error) {
	if prefix, known := r.issuePrefixes[name]; known {
		return prefix, nil
	}
	local, err := r.localName(ctx, name)
	if err != nil {
		return "", err
	}
	var found struct {
		Copy  string // the local name of its imported copy
		Taken bool
	}
	err = r.db().NewRaw(`
		SELECT EXISTS (SELECT FROM repos WHERE owner_id = ?0 AND name = ?1 AND deleted_at IS NULL) AS taken, (
			SELECT r.name FROM repos r JOIN imported_repos ON repo_id = r.id WHERE r.owner_id = ?0 AND r.deleted_at IS NULL AND origin = (
				SELECT origin FROM import_entries e JOIN imports i ON i.id = import_id
				WHERE i.org_id = ?0 AND i.source = ?2 AND e.name = ?3 ORDER BY i.id DESC LIMIT 1) LIMIT 1) AS copy`,
		r.owner.ID(), local, r.row.Source, name).Scan(ctx, &found)
	if err != nil {
		return "", err
	}
	prefix := r.owner.Slug() + "/" + local + "#"
	switch {
	case found.Copy == "" && found.Taken: // an unrelated repository has the name, so link to the source
		prefix = strings.TrimSuffix(sourcePageURL(r.entry.Source), r.entry.Name) + name + "/issues/"
	case found.Copy != "" && !strings.EqualFold(found.Copy, local):
		prefix = r.owner.Slug() + "/" + found.Copy + "#"
	}
	r.issuePrefixes[name] = prefix
	return prefix, nil
}
