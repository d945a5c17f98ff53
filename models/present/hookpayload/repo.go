package hookpayload

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
	"forge/models/pulls/checks"
)

// maxStatusBranches is how many branches a status names.
const maxStatusBranches = 10

func (b *payloadBuilder) loadRepo(ctx context.Context, id int64) (*models.Repo, error) {
	return db.PreparedOne[models.Repo](ctx, b.p.DB, `SELECT `+models.RepoColumns+` FROM repos r `+models.RepoJoins+` WHERE r.id = ?0`, id)
}

// repoAtEvent reads the repository even if it is deleted. A former owner's hook learns neither its new owner nor its new name.
func (b *payloadBuilder) repoAtEvent(ctx context.Context) (*models.Repo, error) {
	repo, err := b.loadRepo(ctx, b.event.RepoID)
	if err != nil {
		return nil, err
	}
	later, err := b.since(ctx, `repo_id = ?2 AND payload -> 'former_name' IS NOT NULL`, repo.ID)
	if err != nil {
		return nil, err
	}
	for _, event := range later {
		before, err := outbox.PayloadOf[events.RepoChange](event)
		if err != nil {
			return nil, err
		}
		repo.Owner, repo.Name, _ = strings.Cut(before.FormerName, "/")
		repo.Description, repo.DefaultBranch, repo.Topics = before.FormerDescription, before.FormerBranch, before.FormerTopics
		if repo.OwnerUserID, repo.OwnerOrgID = 0, b.event.OrgID; b.event.OrgID == 0 {
			repo.OwnerUserID = before.FormerOwnerID
		}
		switch event.Kind {
		case events.RepoPublicized, events.RepoPrivatized:
			repo.Private = event.Kind == events.RepoPublicized
		case events.RepoArchived:
			repo.ArchivedAt = time.Time{}
		case events.RepoUnarchived:
			repo.ArchivedAt = b.event.CreatedAt
		}
	}
	return repo, nil
}

func (b *payloadBuilder) repository(ctx context.Context) error {
	before, err := outbox.PayloadOf[events.RepoChange](b.event)
	if err != nil {
		return err
	}
	switch changes := &b.envelope.Changes; b.event.Kind {
	case events.RepoRenamed:
		_, name, _ := strings.Cut(before.FormerName, "/")
		changes.Repository = &rest.NameChange{Name: rest.From(name)}
	case events.RepoTransferred:
		owner, err := b.formerOwner(ctx, before.FormerOwnerID)
		if err != nil {
			return err
		}
		changes.Owner = rest.From(owner)
	case events.RepoEdited:
		if before.FormerDescription != b.repo.Description {
			changes.Description = rest.From(rest.OrNull(before.FormerDescription))
		}
		if before.FormerBranch != b.repo.DefaultBranch {
			changes.DefaultBranch = rest.From(before.FormerBranch)
		}
		if !slices.Equal(before.FormerTopics, b.repo.Topics) {
			changes.Topics = rest.From(append([]string{}, before.FormerTopics...))
		}
	}
	return addPayload(b, "repository", b.envelope)
}

func (b *payloadBuilder) formerOwner(ctx context.Context, id int64) (rest.FormerOwner, error) {
	org, err := b.org(ctx, id)
	if errors.Is(err, sql.ErrNoRows) {
		user, err := b.user(ctx, id)
		return rest.FormerOwner{User: &user}, err
	}
	if err != nil {
		return rest.FormerOwner{}, err
	}
	return rest.FormerOwner{Organization: new(b.shapes.Organization(org))}, nil
}

func (b *payloadBuilder) status(ctx context.Context) error {
	status, err := outbox.PayloadOf[events.Status](b.event)
	if err != nil {
		return err
	}
	commits, err := b.p.Git.Repo(b.repo.ID).CommitsAt(ctx, status.CommitID)
	if err != nil || commits[0] == nil {
		return err
	}
	shapes, err := b.shapes.Commits(ctx, b.repo.FullName(), commits[0])
	if err != nil {
		return err
	}
	body := rest.StatusEvent{
		ID: status.ID, SHA: commits[0].ID, Name: b.repo.FullName(), Context: status.Name, State: checks.State(status.State),
		Description: rest.OrNull(status.Description), TargetURL: rest.OrNull(status.URL), Commit: shapes[0], Branches: []rest.BranchAt{},
		CreatedAt: rest.At(b.event.CreatedAt), UpdatedAt: rest.At(b.event.CreatedAt), Envelope: b.envelope,
	}
	tips, err := b.branchesAtEvent(ctx)
	if err != nil {
		return err
	}
	link := rest.CommitLink{SHA: body.SHA, URL: body.Commit.URL}
	for _, ref := range tips.at(body.SHA) {
		if len(body.Branches) < maxStatusBranches {
			body.Branches = append(body.Branches, rest.BranchAt{Name: strings.TrimPrefix(ref, git.BranchPrefix), Commit: link})
		}
	}
	return addPayload(b, "status", body)
}
