package checks

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/live"
	"forge/models/platform/outbox"
	"forge/models/platform/text"
)

// Limits on checks. A check is a named status of a commit, such as a CI result.
const (
	MaxNameChars = 255
	MaxPerCommit = 1000 // distinct names
	MaxPerCheck  = 1000 // reports kept for one check; the oldest are deleted

	maxDescriptionChars = 1000
	maxURLChars         = 2000
)

// Report is a user's input for a status.
type Report struct{ Name, State, URL, Description string }

// Set stores a report, which replaces the check's earlier status. It needs push access, which a deploy key can have.
func (s *Service) Set(ctx context.Context, repo access.Repo, commit *git.Commit, report Report) (*Status, error) {
	if err := repo.Check(access.Push); err != nil {
		return nil, err
	}
	status, err := report.parse()
	if err != nil {
		return nil, err
	}
	status.RepoID, status.CommitID, status.CreatorID = repo.ID, commit.ID, repo.Actor.ID()
	status.Latest, status.Creator = true, repo.Actor.User.Person()
	return status, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := supersede(ctx, tx, status); err != nil {
			return err
		}
		if _, err := tx.NewInsert().Model(status).Returning("*").Exec(ctx); err != nil {
			return err
		}
		count, err := tx.NewSelect().Model((*Status)(nil)).Where("repo_id = ? AND commit_id = ? AND latest", repo.ID, commit.ID).Count(ctx)
		if err != nil {
			return err
		}
		if count > MaxPerCommit {
			return models.TooLarge("A commit can have %d checks. Report under a name that it has already.", MaxPerCommit).On("name")
		}
		return s.recordEvents(ctx, tx, repo, status)
	})
}

// supersede marks a check's earlier reports as no longer the latest, and deletes the oldest beyond the limit.
// It locks the commit's reports until the transaction ends, so of two concurrent reports, the one stored last is the latest.
func supersede(ctx context.Context, tx *db.Tx, status *Status) error {
	_, err := tx.ExecContext(ctx, `
		SELECT pg_advisory_xact_lock(hashtextextended(?1, ?0));
		UPDATE commit_statuses SET latest = false WHERE repo_id = ?0 AND commit_id = ?1 AND name = ?2 AND latest;
		DELETE FROM commit_statuses WHERE id IN (
			SELECT id FROM commit_statuses WHERE repo_id = ?0 AND commit_id = ?1 AND name = ?2 ORDER BY id DESC OFFSET ?3)`,
		status.RepoID, string(status.CommitID), status.Name, MaxPerCheck-1)
	return err
}

// recordEvents records the outbox event for a new status. For each open pull request whose head is the status's commit,
// it also records an event when the check starts to fail, and another when it passes again.
func (s *Service) recordEvents(ctx context.Context, tx *db.Tx, repo access.Repo, status *Status) error {
	var pulls []struct {
		IssueID, Number int64
		Changed         bool
	}
	err := tx.NewRaw(`
		WITH changed AS (
			UPDATE pull_requests SET failing_checks = CASE WHEN ?3 THEN failing_checks || ?2::text ELSE array_remove(failing_checks, ?2::text) END
			WHERE base_repo_id = ?0 AND head_id = ?1 AND open AND CASE WHEN ?2::text = ANY (failing_checks) THEN ?4 ELSE ?3 END
			RETURNING issue_id)
		SELECT issue_id, (SELECT number FROM issues WHERE id = issue_id), issue_id IN (SELECT issue_id FROM changed) AS changed
		FROM pull_requests WHERE base_repo_id = ?0 AND head_id = ?1 AND open`,
		repo.ID, status.CommitID, strings.ToLower(status.Name), status.State.Failed(), status.State == Success).Scan(ctx, &pulls)
	if err != nil {
		return err
	}
	recorded := []outbox.Event{outbox.With(events.OnRepo(events.StatusSet, repo.Repo, repo.Actor.ID()), events.Status{
		ID: status.ID, CommitID: string(status.CommitID), Name: status.Name,
		State: string(status.State), URL: status.URL, Description: status.Description,
	})}
	change := events.OnRepo(events.CheckFixed, repo.Repo, repo.Actor.ID())
	if status.State.Failed() {
		change.Kind = events.CheckFailed
	}
	for _, pull := range pulls {
		s.p.Live.Signal(tx, live.IssueTopic(pull.IssueID))
		if pull.Changed {
			change.IssueID = pull.IssueID
			payload := events.IssuePayload{Number: pull.Number, Kind: models.KindPR, Check: status.Name, CommitID: string(status.CommitID)}
			recorded = append(recorded, outbox.With(change, payload))
		}
	}
	if err := s.p.Outbox.Record(ctx, tx, recorded...); err != nil || !recorded[0].HasWebhook {
		return err
	}
	// An unreadable ref must not fail the status. The webhook's job then reads the branches, and reports the error.
	branches, _ := outbox.BranchTips(ctx, s.p.Git.Repo(repo.ID), status.CommitID)
	outbox.SnapshotBranches(tx, &recorded[0], branches)
	return nil
}

func (r Report) parse() (status *Status, err error) {
	status = &Status{State: State(strings.ToLower(strings.TrimSpace(r.State)))}
	if !slices.Contains([]State{Pending, Success, Failure, Error}, status.State) {
		return nil, models.Invalid("%.30q is not the state of a check. Use pending, success, failure or error.", r.State).On("state")
	}
	if status.Name, err = text.RequiredLine("name", r.Name, MaxNameChars); err != nil {
		return nil, err
	}
	if status.Description, err = text.Line("description", r.Description, maxDescriptionChars); err != nil {
		return nil, err
	}
	if status.URL, err = text.Line("url", r.URL, maxURLChars); err != nil || status.URL == "" {
		return status, err
	}
	if link, err := url.Parse(status.URL); err != nil || link.Host == "" || link.Scheme != "http" && link.Scheme != "https" {
		return nil, models.Invalid("%.100q is not a web address. Write it like https://ci.example.com/runs/12.", status.URL).On("url")
	}
	return status, nil
}
