package repos

import (
	"cmp"
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
)

// Rename changes the repository's name. The old one redirects.
func (s *Service) Rename(ctx context.Context, repo access.Repo, name string) (access.Repo, error) {
	return s.change(ctx, repo, access.ChangeSettings, func(ctx context.Context, c *change) error { return rename(ctx, c, name) })
}

func rename(ctx context.Context, c *change, name string) error {
	former := c.Name
	c.Name = strings.TrimSpace(name)
	if c.Name == former {
		return nil
	}
	if err := move(ctx, c, former); err != nil {
		return err
	}
	return c.recordEvent(ctx, events.RepoRenamed, "renamed %s to %s", c.before.FormerName, c.FullName())
}

// Transfer moves the repository to an owner under which the actor may create repositories, and renames it if name is not
// empty. The old name redirects. Collaborators keep their access, and teams lose theirs.
func (s *Service) Transfer(ctx context.Context, repo access.Repo, to access.Owner, name string) (Result, error) {
	return s.changeAccess(ctx, repo, access.ChangeSettings, func(ctx context.Context, c *change) error {
		if err := c.CheckPublish(ctx, c.tx); err != nil {
			return err
		}
		if err := to.CheckCreateRepo(); err != nil {
			return err
		}
		if to.ID() == c.OwnerID() {
			return models.Invalid("%s belongs to %s already.", c.FullName(), to.Slug()).On("owner")
		}
		const summary = "transferred %s to %s/%s"
		former, name := c.Name, cmp.Or(strings.TrimSpace(name), c.Name)
		if err := models.CheckRepoName(name); err != nil {
			return err
		}
		if err := audit.RecordOnRepo(ctx, c.tx, c.Repo, events.RepoTransferred, summary, c.FullName(), to.Slug(), name); err != nil {
			return err
		}
		c.Name = name
		setOwner(c.Repo.Repo, to)
		if err := move(ctx, c, former); err != nil {
			return err
		}
		if _, err := c.tx.ExecContext(ctx, `DELETE FROM team_repos WHERE repo_id = ?0;
			DELETE FROM collaborators WHERE repo_id = ?0 AND user_id = ?1`, c.ID, to.ID()); err != nil {
			return err
		}
		if err := grantAdminToActor(ctx, c.tx, to, c.Repo.Repo); err != nil {
			return err
		}
		return c.recordEvent(ctx, events.RepoTransferred, summary, c.before.FormerName, c.Owner, c.Name)
	})
}

// CheckPublish returns an error unless the actor may make the repository public or transfer it.
func (s *Service) CheckPublish(ctx context.Context, repo access.Repo) error {
	return repo.CheckPublish(ctx, s.p.DB)
}

// move saves the new owner and name, and adds a redirect from the old ones. If only the letter case changed, claimName deletes
// the redirect again.
func move(ctx context.Context, c *change, formerName string) error {
	if err := models.CheckRepoName(c.Name); err != nil {
		return err
	}
	if _, err := c.tx.ExecContext(ctx, `INSERT INTO repo_redirects VALUES (?, ?, ?)
		ON CONFLICT (owner_id, name) DO UPDATE SET repo_id = excluded.repo_id`, c.before.FormerOwnerID, formerName, c.ID); err != nil {
		return err
	}
	return claimName(ctx, c.tx, c.Repo.Repo, c.save(ctx, "owner_user_id", "owner_org_id", "name"))
}
