package purge

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/events"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/live"
)

// affectedPull is a pull request that refers to a purged commit. rewind updates its fields, and storePulls saves them.
type affectedPull struct {
	models.PullRequest `bun:",extend"`

	Number int64 `bun:",scanonly"`
	Open   bool  `bun:",scanonly"`

	rewound  bool // its head was purged
	detached bool // it no longer follows its fork's branch, which would bring the commit back
}

// rewindPulls loads the pull requests that refer to purged commits, and replaces each such commit with its nearest
// surviving ancestor. It changes them only in memory.
func (s *Service) rewindPulls(ctx context.Context, repo access.Repo, purged purgedCommits) (pulls []*affectedPull, err error) {
	err = s.p.DB.NewRaw(`SELECT pr.*, i.number FROM pull_requests pr JOIN issues i ON i.id = pr.issue_id
		WHERE base_repo_id = ?0 AND ARRAY[head_id, base_id, merge_base, merge_id] && ?1::text[]
		ORDER BY i.number`, repo.ID, purged.array()).Scan(ctx, &pulls)
	if err != nil {
		return nil, err
	}
	folder := s.p.Git.Repo(repo.ID)
	// The default branch's tip replaces a purged commit that has no surviving ancestor.
	defaultTip, err := folder.Ref(ctx, git.BranchPrefix+repo.DefaultBranch)
	for i := 0; i < len(pulls) && err == nil; i++ {
		err = pulls[i].rewind(ctx, folder, purged, defaultTip)
	}
	return pulls, err
}

func (p *affectedPull) rewind(ctx context.Context, folder *git.Repo, purged purgedCommits, fallback git.ID) error {
	p.rewound = purged.has(p.HeadID)
	diffChanges := p.rewound || purged.has(p.MergeBase)
	p.detached = p.rewound && p.HeadRepoID != 0 && p.HeadRepoID != p.BaseRepoID
	if p.detached {
		p.HeadRepoID = 0
	}
	if purged.has(p.MergeID) {
		p.MergeID = ""
	}
	for _, id := range []*git.ID{&p.HeadID, &p.BaseID, &p.MergeBase} {
		if purged.survivor(*id) == git.NoID {
			*id = fallback
		} else if purged.has(*id) {
			*id = purged.survivor(*id)
		}
	}
	if !diffChanges {
		return nil
	}
	shared, err := folder.MergeBase(ctx, p.MergeBase, p.HeadID)
	if err != nil {
		return err
	}
	p.MergeBase = cmp.Or(shared, p.HeadID)
	p.BaseID = p.MergeBase // this makes the next refresh of an open pull request recompute its diff
	p.Commits, err = folder.Count(ctx, git.Range{Head: p.HeadID, Base: p.MergeBase})
	return err
}

// rewindRefs moves each pull request ref that points at a purged commit to the commit's nearest surviving ancestor. That
// includes the refs under git.KeptPrefix, which keep the earlier heads of pull requests reachable.
func rewindRefs(ctx context.Context, folder *git.Repo, purged purgedCommits, pulls []*affectedPull) error {
	refs, err := folder.Refs(ctx, git.PullPrefix)
	if err != nil {
		return err
	}
	targets := map[string]git.ID{}
	for _, ref := range refs {
		if !purged.has(ref.ID) {
			continue
		}
		survivor := purged.survivor(ref.ID)
		if !strings.HasPrefix(ref.Name, git.KeptPrefix) {
			targets[ref.Name] = survivor
			continue
		}
		targets[ref.Name] = git.NoID // a kept ref is named after its commit, so it is replaced and not moved
		if survivor != git.NoID {
			targets[git.KeptPrefix+string(survivor)] = survivor
		}
	}
	for _, pull := range pulls {
		if pull.rewound {
			targets[fmt.Sprintf("%s%d/head", git.PullPrefix, pull.Number)] = pull.HeadID
		}
	}
	var updates []git.Update
	for name, id := range targets {
		updates = append(updates, git.Update{Ref: name, New: id})
	}
	return folder.UpdateInternalRefs(ctx, updates)
}

func (s *Service) storePulls(ctx context.Context, tx *db.Tx, pulls []*affectedPull) error {
	for _, pull := range pulls {
		_, err := tx.NewUpdate().Model(&pull.PullRequest).
			Column("head_repo_id", "head_id", "base_id", "merge_base", "commits", "merge_id").WherePK().Exec(ctx)
		if err == nil && pull.Open {
			err = s.p.Outbox.Record(ctx, tx, events.NewRefreshPull(pull.BaseRepoID, pull.IssueID, events.Refresh{}))
		}
		if err != nil {
			return err
		}
		s.p.Live.Signal(tx, live.IssueTopic(pull.IssueID))
	}
	return nil
}
