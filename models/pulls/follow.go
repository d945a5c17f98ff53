package pulls

import (
	"context"
	"errors"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/issues"
	"forge/models/platform/collect"
	"forge/models/platform/git"
	"forge/models/platform/live"
	"forge/models/refs"
)

// Followed is what a push did to one pull request.
type Followed struct {
	*Pull
	Change   models.EventKind // models.EventPushed, EventMerged, EventBaseChanged or EventHeadDeleted
	Outcomes []issues.Outcome // what a merge did to issues
	LostBase bool             // the push deleted the base branch, and no replacement was found
}

// UpdateAfterPush updates the open pull requests whose head or base a push has moved. Running it again changes nothing.
func (s *Service) UpdateAfterPush(ctx context.Context, pushed access.Repo, updates []git.Update) (followed []Followed, err error) {
	repoID := pushed.ID
	type affected struct {
		models.PullRequest `bun:",extend"`

		Number int64
	}
	var rows []affected
	err = s.p.DB.NewRaw(`
		SELECT pr.*, (SELECT number FROM issues WHERE id = issue_id) FROM pull_requests pr
		WHERE open AND (base_repo_id = ?0 AND base_branch = ANY (?1) OR head_repo_id = ?0 AND head_branch = ANY (?1))
		ORDER BY issue_id`, repoID, pgdialect.Array(refs.BranchesIn(updates))).Scan(ctx, &rows)
	if err != nil {
		return nil, err
	}
	moves := map[string]git.Update{}
	for _, update := range updates {
		moves[update.Ref] = update
	}
	plain := collect.Map(rows, func(row affected) models.PullRequest { return row.PullRequest })
	unchanged, err := s.findUnchanged(ctx, repoID, plain)
	if err != nil {
		return nil, err
	}
	// Pull requests whose base was deleted go last. The same push may have merged that base into a branch that they can move to.
	var kept, stranded []affected
	for _, row := range rows {
		if row.BaseRepoID == repoID && moves[git.BranchPrefix+row.BaseBranch].New == git.NoID {
			stranded = append(stranded, row)
		} else {
			kept = append(kept, row)
		}
	}
	var outdated []live.Topic
	for _, row := range append(kept, stranded...) {
		head, headMoved := moves[git.BranchPrefix+row.HeadBranch]
		headMoved = headMoved && row.HeadRepoID == repoID
		if unchanged[row.IssueID] && !headMoved {
			outdated = append(outdated, live.IssueTopic(row.IssueID)) // the row is current, but its page must recheck for conflicts
			continue
		}
		var one Followed
		var followErr error
		if row.BaseRepoID == repoID {
			one, followErr = s.followOne(ctx, pushed, row.Number, moves[git.BranchPrefix+row.BaseBranch])
		} else {
			one, followErr = s.followFromFork(ctx, row.BaseRepoID, row.Number, pushed.Actor)
		}
		// Report a change of the head even if another refresh has stored it first.
		switch {
		case one.Change != "" || one.Pull == nil || !headMoved:
		case one.HeadID == head.New:
			one.Change = models.EventPushed
		case one.HeadDeleted && head.New == git.NoID && one.State == models.Open:
			one.Change = models.EventHeadDeleted
		}
		err = errors.Join(err, followErr)
		if one.Change != "" || one.LostBase {
			followed = append(followed, one)
		}
	}
	s.p.Live.SignalNow(outdated...)
	return followed, err
}

// findUnchanged finds the pull requests that are still as many commits ahead of their base as before.
// A busy base has hundreds of pull requests and a push changes few, so one history walk checks them all, without taking a lock.
func (s *Service) findUnchanged(ctx context.Context, repoID int64, rows []models.PullRequest) (map[int64]bool, error) {
	byBase := map[string][]models.PullRequest{}
	for _, row := range rows {
		if row.BaseRepoID == repoID && row.MergeID == "" && row.Commits > 0 {
			byBase[row.BaseBranch] = append(byBase[row.BaseBranch], row)
		}
	}
	folder, same := s.p.Git.Repo(repoID), map[int64]bool{}
	for branch, rows := range byBase {
		tip, err := folder.Ref(ctx, git.BranchPrefix+branch)
		if err != nil {
			return nil, err
		}
		if tip == git.NoID {
			continue
		}
		heads := collect.Map(rows, func(row models.PullRequest) git.ID { return row.HeadID })
		distances, err := folder.Distances(ctx, tip, heads)
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			same[row.IssueID] = distances[i].Ahead == row.Commits
		}
	}
	return same, nil
}

// followFromFork updates a pull request after a push to its fork. It reports nothing if the pusher cannot read the base repository.
func (s *Service) followFromFork(ctx context.Context, repoID, number int64, actor access.Actor) (Followed, error) {
	repo, err := s.repoForRefresh(ctx, repoID, actor)
	if err != nil || repo.Repo == nil || repo.Archived() {
		return Followed{}, err
	}
	result, err := s.followOne(ctx, repo, number, git.Update{})
	if repo.Role() == "" {
		result = Followed{}
	}
	return result, err
}

// followOne updates one pull request. base is the push's update of its base branch, or zero if there is none.
func (s *Service) followOne(ctx context.Context, repo access.Repo, number int64, base git.Update) (result Followed, err error) {
	err = s.withLockedPull(ctx, repo, number, func(pull *Pull) (err error) {
		was, wasMerged, cause := pull.PullRequest, pull.Merged(), refreshCause{}
		switch {
		case base.Ref != git.BranchPrefix+pull.BaseBranch:
		case base.New == git.NoID:
			err = s.retarget(ctx, repo, pull)
		default:
			cause.oldBase, cause.newBase = base.Old, base.New
		}
		if err == nil {
			result.Outcomes, err = s.refresh(ctx, repo, pull, cause)
		}
		result.Pull = pull
		switch {
		case pull.Merged() && !wasMerged:
			result.Change = models.EventMerged
		case pull.BaseBranch != was.BaseBranch:
			result.Change = models.EventBaseChanged
		case pull.HeadDeleted && !was.HeadDeleted:
			result.Change = models.EventHeadDeleted
		case pull.HeadID != was.HeadID:
			result.Change = models.EventPushed
		case base.Ref == git.BranchPrefix+pull.BaseBranch && base.New == git.NoID:
			result.LostBase = pull.State == models.Open
		}
		return err
	})
	return result, err
}
