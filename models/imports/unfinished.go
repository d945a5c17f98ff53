package imports

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/errs"
)

// Unfinished describes a repository whose import is still running or has failed.
type Unfinished struct {
	Failed bool   // otherwise the import is under way
	Reason string // only for the repository's admins, since it may name the source
	Retry  string // the command that tries again, for those who may run it
	Path   string // of the import's page, for those who may see it
}

func (u *Unfinished) Title() string {
	if u.Failed {
		return "The import of this repository failed"
	}
	return "This repository is being imported"
}

// Advice says what went wrong and what to do. Callers show Retry after it, if that is set.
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

// Unfinished describes the import that created the repository, if that import has not completed it. Otherwise it returns nil.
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
	if repo.RequireRole(models.RoleAdmin) != nil || found.OrgID+found.UserID != repo.OwnerID() {
		return unfinished, nil
	}
	unfinished.Reason = found.EntryReason
	if found.FromGitHub() {
		org, err := access.OrgByID(ctx, s.p.DB, repo.Actor, found.OrgID)
		if errs.Is(err, models.CodeNotFound) || err == nil && org.RequireOwner() != nil {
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

// commandFor returns the command that completes the repository's import.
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
