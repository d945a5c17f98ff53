package imports

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
)

// Unfinished says why a repository that an import made is not whole.
type Unfinished struct {
	Failed bool   // otherwise the import is under way
	Reason string // only for the repository's admins, since it may name the source
	Retry  string // the command that tries again, for those who may run it
	Path   string // of the import's page, for those who may see it
}

// Title is the state in a few words.
func (u *Unfinished) Title() string {
	if u.Failed {
		return "The import of this repository failed"
	}
	return "This repository is being imported"
}

// Advice says what went wrong and what comes next. Retry follows it, if that is set.
func (u *Unfinished) Advice() string {
	if !u.Failed {
		return "Its contents show as they arrive."
	}
	next := "An owner can import it again."
	if u.Retry != "" {
		next = "Import it again to finish it:"
	}
	if u.Reason == "" {
		return next
	}
	return strings.TrimSuffix(u.Reason, ".") + ". " + next
}

// Unfinished returns nil unless the repository was made by an import that has not brought all of it.
func (s *Service) Unfinished(ctx context.Context, repo access.Repo) (*Unfinished, error) {
	if repo.SourceURL == "" {
		return nil, nil
	}
	var latest []struct {
		Import `bun:",extend"`

		EntryState  State
		EntryReason string
	}
	err := s.p.DB.NewRaw(`SELECT i.*, e.state AS entry_state, e.reason AS entry_reason
		FROM imported_repos imported JOIN import_entries e USING (repo_id) JOIN imports i ON i.id = e.import_id
		WHERE repo_id = ? AND NOT complete ORDER BY e.id DESC LIMIT 1`, repo.ID).Scan(ctx, &latest)
	if err != nil || len(latest) == 0 {
		return nil, err
	}
	found := latest[0]
	unfinished := &Unfinished{Failed: found.EntryState == Failed}
	if repo.NeedRole(models.RoleAdmin) != nil || found.OrgID+found.UserID != repo.OwnerID() {
		return unfinished, nil
	}
	unfinished.Reason = found.EntryReason
	if found.FromGitHub() {
		org, err := access.OrgByID(ctx, s.p.DB, repo.Actor, found.OrgID)
		if errs.Is(err, models.CodeNotFound) || err == nil && org.NeedOwner() != nil {
			return unfinished, nil
		}
		if err != nil {
			return nil, err
		}
		unfinished.Path = found.Path(org.Slug)
	}
	if unfinished.Failed {
		unfinished.Retry = found.commandFor(repo)
	}
	return unfinished, nil
}

// commandFor returns the command that finishes the repository, whichever import was the latest.
func (i *Import) commandFor(repo access.Repo) string {
	command := "repo import " + i.Source + " " + repo.FullName()
	if i.FromGitHub() {
		command = "org import " + repo.Owner + " --from " + i.Source
	}
	if i.WithToken {
		command += " --token-stdin"
	}
	return command
}
