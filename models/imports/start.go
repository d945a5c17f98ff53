package imports

import (
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/secrets"
)

// NewImport is the user's input for starting an import.
type NewImport struct {
	From  string // a GitHub organization or, for StartRepo, a clone URL
	Token string // may be empty
	Sync  bool   // also bring up to date what was imported before
}

// Start begins to import a GitHub organization's repositories.
func (s *Service) Start(ctx context.Context, org access.Org, typed NewImport) (*Import, error) {
	if err := org.CheckManage(); err != nil {
		return nil, err
	}
	source, err := parseOrg(typed.From, s.site.host())
	if err != nil {
		return nil, err
	}
	token, err := parseToken(typed.Token)
	if err != nil {
		return nil, err
	}
	if typed.Sync && token == "" {
		if err := s.checkNoTokenBefore(ctx, org, source); err != nil {
			return nil, err
		}
	}
	if err := s.checkGitHub(ctx, source, token); err != nil {
		return nil, err
	}
	row := &Import{OrgID: org.ID, Source: source, Sync: typed.Sync}
	return row, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := s.insert(ctx, tx, org.Actor, row, token); err != nil {
			return err
		}
		return s.schedule(ctx, tx, row, task{}, 0)
	})
}

// checkNoTokenBefore refuses a sync without a token if an earlier import had one. The sync would silently miss private repositories.
func (s *Service) checkNoTokenBefore(ctx context.Context, org access.Org, source string) error {
	used, err := s.p.DB.NewSelect().Model((*Import)(nil)).Where("org_id = ? AND source = ? AND with_token", org.ID, source).Exists(ctx)
	if used {
		return models.Invalid("An earlier import from %s used a token, which was erased when it ended. Give it again.", source).On("token")
	}
	return err
}

// StartRepo begins to import the branches, tags and LFS objects of one repository on any git host.
func (s *Service) StartRepo(ctx context.Context, owner access.Owner, name string, public bool, typed NewImport) (*Import, error) {
	if err := owner.CheckCreateRepo(); err != nil {
		return nil, err
	}
	if err := models.CheckRepoName(name); err != nil {
		return nil, err
	}
	token, err := parseToken(typed.Token)
	if err != nil {
		return nil, err
	}
	address, err := parseCloneURL(typed.From)
	if err != nil {
		return nil, err
	}
	if err := s.repos.TakeQuota(ctx, owner.Actor); err != nil {
		return nil, err
	}
	if address, err = s.followRedirects(ctx, address, token); err != nil {
		return nil, err
	}
	row := &Import{UserID: owner.ID(), Source: address.String(), Target: name, Sync: typed.Sync}
	if owner.Org != nil {
		row.UserID, row.OrgID = 0, owner.ID()
	}
	return row, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		entry := &Entry{
			Origin: strings.TrimSuffix(row.Source, ".git"), Name: name, State: Queued,
			Source: SourceRepo{Private: !public, CloneURL: row.Source, HTMLURL: row.Source},
		}
		if _, err := findEarlier(ctx, tx, owner, row, entry, name); err != nil {
			return err
		}
		if err := s.insert(ctx, tx, owner.Actor, row, token); err != nil {
			return err
		}
		entry.ImportID = row.ID
		if _, err := tx.NewInsert().Model(entry).Exec(ctx); err != nil {
			return err
		}
		return s.startQueuedEntries(ctx, tx, row)
	})
}

func (s *Service) insert(ctx context.Context, tx *db.Tx, actor access.Actor, row *Import, token string) error {
	s.setRunning(row, actor, token)
	if _, err := tx.NewInsert().Model(row).Exec(ctx); err != nil || row.OrgID == 0 {
		return explainAlreadyRunning(err, row)
	}
	return audit.Record(ctx, tx, actor, row.OrgID, events.ImportStarted, "started an import from %s", row.Source)
}

// setRunning marks the import as running on behalf of the actor, and stores the encrypted token in it.
func (s *Service) setRunning(row *Import, actor access.Actor, token string) {
	row.State, row.StarterID, row.WithToken = Running, actor.ID(), token != ""
	if row.WithToken {
		row.Token = s.tokenKey().Seal([]byte(token))
	}
}

func (s *Service) tokenKey() secrets.Key { return s.p.Keys.For("import tokens") }

func explainAlreadyRunning(err error, row *Import) error {
	if db.Violates(err, "imports_running") {
		return models.Conflict("An import from %s is already running. Wait for it, or cancel it.", row.Source).On("from")
	}
	return err
}
