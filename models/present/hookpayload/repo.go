package hookpayload

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"forge/models"
	"forge/models/checks"
	"forge/models/events"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/present/rest"
)

// maxStatusBranches is how many branches the payload of "status" lists.
const maxStatusBranches = 10

// loadRepo loads a repository, even a deleted one.
func (b *payloadBuilder) loadRepo(ctx context.Context, id int64) (*models.Repo, error) {
	repo := new(models.Repo)
	return repo, b.p.DB.NewSelect().Model(repo).ColumnExpr(models.RepoColumns).Join(models.RepoJoins).Where("r.id = ?", id).Scan(ctx)
}

// repoAtEvent loads the repository with the snapshot applied, so a former owner's webhook sees neither a new owner nor a new name.
func (b *payloadBuilder) repoAtEvent(ctx context.Context) (*models.Repo, error) {
	repo, err := b.loadRepo(ctx, b.event.RepoID)
	if was := b.snapshot.Repo; was != nil {
		repo.OwnerUserID, repo.OwnerOrgID = was.OwnerUserID, was.OwnerOrgID
		repo.Owner, repo.Name = was.Owner, was.Name
		repo.Description, repo.DefaultBranch, repo.Topics = was.Description, was.DefaultBranch, was.Topics
		repo.Private, repo.ArchivedAt = was.Private, was.ArchivedAt
	}
	return repo, err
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
