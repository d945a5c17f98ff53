package stats

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"forge/models"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
)

// debounceDelay delays a measurement, so that a burst of pushes is measured once.
const debounceDelay = time.Second

// Schedule queues a measurement. It handles the events that may change a repository's statistics.
func (s *Service) Schedule(ctx context.Context, tx *db.Tx, event *outbox.Event) error {
	measure := outbox.Event{Kind: events.MeasureRepo, Queue: outbox.Slow, RepoID: event.RepoID, RunAt: time.Now().Add(debounceDelay)}
	return s.p.Outbox.Record(ctx, tx, measure)
}

// Measure handles events.MeasureRepo.
func (s *Service) Measure(ctx context.Context, job *outbox.Job) error {
	// Without the lock, a slow measurement of an older commit could overwrite a newer one.
	if err := job.Lock(ctx, fmt.Sprint("measure:", job.RepoID)); err != nil {
		return err
	}
	database, repo, stats := s.p.DB, &models.Repo{ID: job.RepoID}, &row{RepoID: job.RepoID, Languages: []Language{}}
	var started time.Time
	if err := database.NewRaw(`SELECT clock_timestamp()`).Scan(ctx, &started); err != nil {
		return err
	}
	err := ignoreMissing(database.NewSelect().Model(stats).WherePK().Scan(ctx))
	if err != nil || stats.MeasuredAt.After(job.CreatedAt) {
		return err
	}
	if err := database.NewSelect().Model(repo).WherePK().Scan(ctx); err != nil || repo.DefaultBranch == "" {
		return ignoreMissing(err)
	}
	stats.MeasuredAt = started
	if err := s.read(ctx, repo, stats); err != nil {
		return err
	}
	return job.Finish(ctx, func(ctx context.Context, tx *db.Tx) error {
		exists, err := db.Changed(tx.NewUpdate().Model(repo).Column("size_bytes", "language", "licence").WherePK().Exec(ctx))
		if err != nil || !exists {
			return err
		}
		_, err = tx.NewInsert().Model(stats).On("CONFLICT (repo_id) DO UPDATE").Exec(ctx)
		return err
	})
}

func (s *Service) read(ctx context.Context, repo *models.Repo, stats *row) (err error) {
	folder := s.p.Git.Repo(repo.ID)
	if repo.SizeBytes, err = folder.DiskSize(); err != nil {
		return err
	}
	stats.WeeklyCommits = make([]int, Weeks)
	tip, err := folder.Ref(ctx, git.BranchPrefix+repo.DefaultBranch)
	if err != nil || tip == git.NoID {
		return err
	}
	err = folder.CommitTimes(ctx, tip, stats.MeasuredAt.AddDate(0, 0, -7*Weeks), func(committed time.Time) {
		if ago := week(stats.MeasuredAt) - week(committed); 0 <= ago && ago < Weeks {
			stats.WeeklyCommits[Weeks-1-ago]++
		}
	})
	if err != nil || string(tip) == stats.CommitID {
		return err
	}
	stats.CommitID = string(tip)
	return readFiles(ctx, folder, tip, repo, stats)
}

func readFiles(ctx context.Context, folder *git.Repo, tip git.ID, repo *models.Repo, stats *row) error {
	counter := languageCounter{}
	repo.Language, repo.Licence = "", ""
	err := folder.Files(ctx, tip, func(file git.File) error {
		if file.Size == 0 {
			return nil
		}
		counter.add(file)
		if !isLicenceFile(file.Path) || repo.Licence != "" && repo.Licence != otherLicence {
			return nil
		}
		start, _, err := folder.Blob(ctx, file.ID, licenceSampleBytes)
		repo.Licence = identifyLicence(start)
		return err
	})
	if err != nil {
		return err
	}
	if stats.Languages, err = counter.ranked(ctx, folder); err != nil {
		return err
	}
	if len(stats.Languages) > 0 {
		repo.Language = stats.Languages[0].Name
	}
	return nil
}

func ignoreMissing(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}
