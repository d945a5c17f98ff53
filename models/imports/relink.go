package imports

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"forge/models"
	"forge/models/markup"
)

// relink respells references such as octo/api#12, so that each leads to the issue that it did at the source.
func (r *run) relink(ctx context.Context, body string) (relinked string, err error) {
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
			return match // it stands in code
		}
		var prefix string
		if prefix, err = r.issuesOf(ctx, name); strings.EqualFold(prefix, from+"/"+name+"#") {
			return match
		}
		return before + prefix + number
	})
	return relinked, err
}

// issuesOf returns what leads to an issue of the source's repository with this name, when its number follows.
func (r *run) issuesOf(ctx context.Context, name string) (string, error) {
	if prefix, known := r.issuePrefixes[name]; known {
		return prefix, nil
	}
	local, err := r.localName(ctx, name)
	if err != nil {
		return "", err
	}
	unrelated, err := models.PreparedOne[bool](ctx, r.tx, `
		SELECT EXISTS (SELECT FROM repos r WHERE owner_id = $1 AND name = $2 AND deleted_at IS NULL AND NOT EXISTS (
			SELECT FROM imported_repos WHERE repo_id = r.id AND origin = coalesce((SELECT origin FROM import_entries WHERE import_id = $3 AND name = $4 LIMIT 1), origin)))`,
		r.owner.ID(), local, r.ImportID, name)
	if err != nil {
		return "", err
	}
	prefix := r.owner.Slug() + "/" + local + "#"
	if *unrelated { // so the source's is skipped, and its issues stay there
		prefix = strings.TrimSuffix(webAddress(r.entry.Source), r.entry.Name) + name + "/issues/"
	}
	if r.issuePrefixes == nil {
		r.issuePrefixes = map[string]string{}
	}
	r.issuePrefixes[name] = prefix
	return prefix, nil
}
