package milestones

import (
	"cmp"
	"context"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// Fields is the input for creating or updating a milestone. Nil fields are left unchanged, and an empty Due removes the date.
type Fields struct {
	Title, Description, Due *string
	State                   models.State // empty leaves it unchanged
}

// Create adds a milestone, which is open unless the fields say otherwise.
func (s *Service) Create(ctx context.Context, repo access.Repo, fields Fields) (*models.Milestone, error) {
	milestone := &models.Milestone{RepoID: repo.ID, State: models.Open}
	err := s.withLock(ctx, repo, func(ctx context.Context, tx *db.Tx) error {
		if err := s.applyFields(milestone, fields); err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(milestone).Exec(ctx); err != nil {
			return ifTitleTaken(err, repo, milestone)
		}
		if err := s.record(ctx, tx, repo, events.MilestoneCreated, milestone); err != nil {
			return err
		}
		return s.setState(ctx, tx, repo, milestone, cmp.Or(fields.State, milestone.State))
	})
	return milestone, err
}

// Update applies the changes in one transaction.
func (s *Service) Update(ctx context.Context, repo access.Repo, id int64, fields Fields) (*models.Milestone, error) {
	return s.change(ctx, repo, id, func(ctx context.Context, tx *db.Tx, milestone *models.Milestone) error {
		if fields.Title != nil || fields.Description != nil || fields.Due != nil {
			if err := s.applyFields(milestone, fields); err != nil {
				return err
			}
			if err := s.save(ctx, tx, repo, events.MilestoneEdited, milestone); err != nil {
				return err
			}
		}
		return s.setState(ctx, tx, repo, milestone, cmp.Or(fields.State, milestone.State))
	})
}

// SetState closes or reopens a milestone, without changing its issues. Repeating a call changes nothing.
func (s *Service) SetState(ctx context.Context, repo access.Repo, id int64, state models.State) (*models.Milestone, error) {
	return s.change(ctx, repo, id, func(ctx context.Context, tx *db.Tx, milestone *models.Milestone) error {
		return s.setState(ctx, tx, repo, milestone, state)
	})
}

func (s *Service) setState(ctx context.Context, tx *db.Tx, repo access.Repo, milestone *models.Milestone, state models.State) error {
	switch state {
	case milestone.State:
		return nil
	case models.Closed:
		milestone.State, milestone.ClosedAt = state, time.Now()
		return s.save(ctx, tx, repo, events.MilestoneClosed, milestone)
	case models.Open:
		milestone.State, milestone.ClosedAt = state, time.Time{}
		return s.save(ctx, tx, repo, events.MilestoneReopened, milestone)
	}
	return models.Invalid("%.20q is not a state. Use open or closed.", state).On("state")
}

// Delete deletes a milestone and removes it from its issues. Timeline events keep its title.
func (s *Service) Delete(ctx context.Context, repo access.Repo, id int64) (*models.Milestone, error) {
	return s.change(ctx, repo, id, func(ctx context.Context, tx *db.Tx, milestone *models.Milestone) error {
		if _, err := tx.NewDelete().Model(milestone).WherePK().Exec(ctx); err != nil {
			return err
		}
		return s.record(ctx, tx, repo, events.MilestoneDeleted, milestone)
	})
}

func (s *Service) withLock(ctx context.Context, repo access.Repo, apply func(context.Context, *db.Tx) error) error {
	if err := repo.Check(access.ManageIssuesAndPulls); err != nil {
		return err
	}
	return s.p.Admission.ChangeIssues(ctx, s.p.DB, repo.ID, repo.Actor, func(ctx context.Context, tx *db.Tx) error {
		if err := db.LockIssues(ctx, tx, repo.ID); err != nil {
			return err
		}
		return apply(ctx, tx)
	})
}

func (s *Service) change(ctx context.Context, repo access.Repo, id int64,
	apply func(context.Context, *db.Tx, *models.Milestone) error,
) (milestone *models.Milestone, err error) {
	err = s.withLock(ctx, repo, func(ctx context.Context, tx *db.Tx) (err error) {
		if milestone, err = byID(ctx, tx, repo, id); err != nil {
			return err
		}
		return apply(ctx, tx, milestone)
	})
	return milestone, err
}

func (s *Service) save(ctx context.Context, tx *db.Tx, repo access.Repo, kind outbox.Kind, milestone *models.Milestone) error {
	milestone.UpdatedAt = time.Now()
	_, err := tx.NewUpdate().Model(milestone).Column("title", "description", "due_on", "state", "closed_at", "updated_at").WherePK().Exec(ctx)
	if err != nil {
		return ifTitleTaken(err, repo, milestone)
	}
	return s.record(ctx, tx, repo, kind, milestone)
}

func (s *Service) record(ctx context.Context, tx *db.Tx, repo access.Repo, kind outbox.Kind, milestone *models.Milestone) error {
	s.p.Live.Signal(tx, live.TriageTopic(repo.ID))
	event := outbox.Event{Kind: kind, ActorID: repo.Actor.ID(), OrgID: repo.OwnerOrgID, RepoID: repo.ID}
	return s.p.Outbox.Record(ctx, tx, outbox.With(event, events.MilestonePayload{ID: milestone.ID, Title: milestone.Title}))
}

func (s *Service) applyFields(milestone *models.Milestone, fields Fields) (err error) {
	if fields.Title != nil {
		milestone.Title = *fields.Title
	}
	if milestone.Title, err = text.RequiredLine("title", milestone.Title, s.p.Limits.TitleChars); err != nil {
		return err
	}
	if fields.Description != nil {
		if milestone.Description, err = text.Body("description", *fields.Description, s.p.Limits.BodyChars); err != nil {
			return err
		}
	}
	if fields.Due != nil {
		milestone.DueOn = time.Time{}
		if strings.TrimSpace(*fields.Due) != "" {
			milestone.DueOn, err = text.Date("due", *fields.Due)
		}
	}
	return err
}

func ifTitleTaken(err error, repo access.Repo, milestone *models.Milestone) error {
	if db.Violates(err, "milestones_title") {
		return models.Conflict("%s already has a milestone %q. Choose another title.", repo.FullName(), milestone.Title).On("title")
	}
	return err
}
