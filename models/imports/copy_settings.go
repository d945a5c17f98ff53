package imports

import (
	"context"
	"slices"
	"strings"
	"time"

	"forge/models/audit"
	"forge/models/events"
)

func (r *run) mergeSettings(ctx context.Context) error {
	all, err := r.loadItems(ctx, kindSettings, []string{""})
	if err != nil {
		return err
	}
	it, row, source := all[""], r.repo.Repo, r.entry.Source
	wasPrivate := row.Private
	row.SourceURL = sourcePageURL(source)
	if r.row.FromGitHub() {
		mergeField(it, "description", &row.Description, source.Description)
		topics := slices.Compact(slices.Sorted(slices.Values(source.Topics)))
		if takeSource(it, "topics", strings.Join(row.Topics, " "), strings.Join(topics, " ")) {
			row.Topics = topics
		}
		if !it.isNew && source.Archived && !row.Archived() {
			// Teams often archive a repository on GitHub because they have moved it here.
			r.note("It is archived on GitHub and stays open here: a sync archives nothing.")
		} else if takeSource(it, "archived", row.Archived(), source.Archived) {
			row.ArchivedAt = time.Time{}
			if source.Archived {
				row.ArchivedAt = time.Now()
			}
		}
		if row.Private && source.Public() {
			r.note("It is public on GitHub and stays private here: a sync publishes nothing.")
		} else {
			mergeField(it, "visibility", &row.Private, !source.Public())
		}
	}
	r.noteConflicts(it, "Settings")
	_, err = r.tx.NewUpdate().Model(row).Column("source_url", "description", "topics", "archived_at", "private").WherePK().Exec(ctx)
	if err != nil {
		return err
	}
	if !it.isNew && it.changed {
		if err := r.auditSettings(ctx, wasPrivate); err != nil {
			return err
		}
	}
	return r.saveItems(ctx, all)
}

func (r *run) auditSettings(ctx context.Context, wasPrivate bool) error {
	if r.repo.Private == wasPrivate {
		return audit.RecordOnRepo(ctx, r.tx, r.repo, events.RepoEdited, "changed the settings of %s by a sync", r.repo.FullName())
	}
	r.note("It is private on GitHub, and so now here too.")
	return audit.RecordOnRepo(ctx, r.tx, r.repo, events.RepoPrivatized, "made %s private by a sync", r.repo.FullName())
}

// sourcePageURL returns the URL of the source's page, or "" if it is not safe to link to.
func sourcePageURL(source SourceRepo) string {
	address, err := parseCloneURL(source.HTMLURL)
	if err != nil {
		return ""
	}
	return address.String()
}
