// Package purge removes a commit, such as one that contains a password, from a repository's objects, refs and database rows.
package purge

import (
	"context"
	"errors"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/audit"
	"forge/models/events"
	"forge/models/issues"
	"forge/models/platform"
	"forge/models/platform/admission"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/repos/code"
	"forge/models/repos/lfs"
	"forge/models/repos/packing"
)

const (
	// finishAfter is the delay of the job that deletes the objects if the purge is interrupted.
	finishAfter  = time.Minute
	queueTimeout = 30 * time.Second
)

type Service struct {
	p      *platform.Platform
	code   *code.Service
	issues *issues.Service
	lfs    *lfs.Service
	packs  *packing.Service
	pool   *admission.Pool // limits concurrent purges, since each reads a whole repository and may rewrite it
}

func New(p *platform.Platform, code *code.Service, issues *issues.Service, lfs *lfs.Service, packs *packing.Service) *Service {
	pool := admission.NewPool("purges", queueTimeout, admission.Capacity{Slots: 2, PerClient: 1}, admission.Capacity{Slots: 1, PerClient: 1})
	return &Service{p: p, code: code, issues: issues, lfs: lfs, packs: packs, pool: pool}
}

type Result struct {
	References

	Commit      git.ID
	Descendants int      // how many commits and tags descend from Commit; they were purged too
	Rewound     []int64  // the pull requests whose head went back to an earlier commit
	Closed      []int64  // the rewound pull requests that were closed, because they came from a fork
	SharedFiles []string // files of the commit whose content stays, because other commits have it too
	Deleted     bool     // the objects are gone from disk; if false, pushes were running and a job will delete them
}

// Commit purges the commit whose id a user typed, and its descendants. It refuses while a branch or a tag contains the commit.
func (s *Service) Commit(ctx context.Context, repo access.Repo, typed string) (*Result, error) {
	holders, id, err := s.Inspect(ctx, repo, typed)
	if err != nil {
		return nil, err
	}
	if len(holders.Refs) > 0 {
		return nil, models.Conflict("Nothing was purged. %s", holders.Advice(id)).On("commit")
	}
	leave, err := s.pool.AcquireForRequest(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	// A purge must not run during a backup. The backup needs every object that its rows refer to, and push records must not change.
	end, err := s.p.Git.BeginRemoval()
	if errors.Is(err, git.ErrRemovalsBlocked) {
		return nil, models.Conflict("Nothing was purged, because a backup is being taken. Try again when it has ended.").On("commit")
	}
	if err != nil {
		return nil, err
	}
	defer end()
	result := &Result{References: holders, Commit: id}
	purged, job, err := s.removeReferences(ctx, repo, result)
	if err != nil {
		return nil, err
	}
	if err := s.closePulls(ctx, repo, result); err != nil {
		return nil, err
	}
	if err := s.deleteObjects(ctx, repo, result, job); err != nil {
		return nil, err
	}
	// Scrub again: a job that read the commit earlier may since have stored a webhook payload or a notice that mentions it.
	return result, s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error { return s.scrub(ctx, tx, purged) })
}

// removeReferences removes the commit and its descendants from the refs of pull requests and from the database. It
// returns the id of a job that will delete their objects if this request does not get that far.
func (s *Service) removeReferences(ctx context.Context, repo access.Repo, result *Result) (purged purgedCommits, jobID int64, err error) {
	folder := s.p.Git.Repo(repo.ID)
	release, err := folder.Lock(ctx, "pulls")
	if err != nil {
		return purged, 0, err
	}
	defer release()
	gone, err := folder.Descendants(ctx, result.Commit)
	if err != nil {
		return purged, 0, err
	}
	result.Descendants = len(gone) - 1
	purged = purgedCommits{repoID: repo.ID, survivors: gone}
	pulls, err := s.rewindPulls(ctx, repo, purged)
	if err != nil {
		return purged, 0, err
	}
	// The refs change first. If a later step fails, the commit is still on disk and the purge can be repeated.
	if err := rewindRefs(ctx, folder, purged, pulls); err != nil {
		return purged, 0, err
	}
	finish := outbox.Event{Kind: events.PruneRepo, Queue: outbox.Slow, RepoID: repo.ID, RunAt: time.Now().Add(finishAfter)}
	job := []outbox.Event{outbox.With(finish, events.Prune{AfterPurge: true})}
	err = s.p.DB.InTx(ctx, func(ctx context.Context, tx *db.Tx) error {
		current, err := repo.Lock(ctx, tx)
		if err != nil {
			return err
		}
		if err := current.Check(access.ManageAccessAndData); err != nil {
			return err
		}
		if err := s.storePulls(ctx, tx, pulls); err != nil {
			return err
		}
		if err := s.scrub(ctx, tx, purged); err != nil {
			return err
		}
		if err := purged.expire(ctx, tx); err != nil {
			return err
		}
		err = audit.RecordOnRepo(ctx, tx, current, events.CommitPurged, "purged the commit %.7s from %s", result.Commit, repo.FullName())
		if err != nil {
			return err
		}
		return s.p.Outbox.Record(ctx, tx, job...)
	})
	for _, pull := range pulls {
		if pull.rewound {
			result.Rewound = append(result.Rewound, pull.Number)
		}
		if pull.detached && pull.Open {
			result.Closed = append(result.Closed, pull.Number)
		}
	}
	return purged, job[0].ID, err
}

// closePulls closes the pull requests that were detached from their forks. It leaves them open if the repository is read-only.
func (s *Service) closePulls(ctx context.Context, repo access.Repo, result *Result) error {
	if len(result.Closed) == 0 || !repo.May(access.Triage) {
		result.Closed = nil
		return nil
	}
	const reason = "A commit of this pull request was purged. Remove it from your branch, and open a new pull request."
	_, err := s.issues.Close(ctx, repo, result.Closed, issues.Closing{Comment: issues.NewComment{Body: reason}})
	return err
}

func (s *Service) deleteObjects(ctx context.Context, repo access.Repo, result *Result, jobID int64) error {
	folder := s.p.Git.Repo(repo.ID)
	// The list is only for the report, so an error is ignored. A crash may have left the commit without its trees.
	files, _ := changedFiles(ctx, folder, result.Commit)
	err := s.packs.Prune(ctx, repo.ID, events.Prune{AfterPurge: true})
	if errors.Is(err, git.ErrWritesInProgress) || errors.Is(err, git.ErrReachableAgain) {
		return nil
	}
	if err != nil {
		return err
	}
	s.code.DropCached([]int64{repo.ID})
	if err := errors.Join(s.lfs.CollectGarbage(ctx), s.p.Outbox.MarkDone(ctx, jobID)); err != nil {
		return err
	}
	lacking, err := folder.MissingObjects(ctx, []git.ID{result.Commit})
	if err != nil {
		return err
	}
	if len(lacking) == 0 {
		return models.Conflict("A push has brought %.7s back while it was being purged. Purge it again.", result.Commit).On("commit")
	}
	result.Deleted = true
	result.SharedFiles, err = stillStored(ctx, folder, files)
	return err
}
