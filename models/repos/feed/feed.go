// Package feed lists recent activity in a user's repositories for the dashboard. It reads the outbox, so it goes back
// only as far as events are kept.
package feed

import (
	"context"
	"slices"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/platform"
	"forge/models/platform/git"
	"forge/models/platform/outbox"
	"forge/models/repos/reachability"
)

type Service struct{ p *platform.Platform }

func New(p *platform.Platform) *Service { return &Service{p: p} }

// Entry is one event. Its names and titles are the current ones, not those at the time of the event.
type Entry struct {
	Kind      outbox.Kind
	At        time.Time
	Actor     models.Person `bun:"embed:actor_"`
	DeployKey bool          // a deploy key pushed, so there is no Actor
	Repo      string        // "owner/name"

	Number int64 // of the issue, if it is about one
	Title  string

	Refs int // how many refs a push moved; Ref is the first, and Tip is its new commit
	Ref  string
	Tip  git.ID // empty if the viewer may not see that commit

	RepoID  int64
	SeesAll bool // the viewer sees the repository's unreachable commits
}

// Recent returns the newest entries first; most is the limit on their number. It covers repositories that the actor has a role on
// or watches, and those of the actor's organizations. It leaves out any that the actor ignores or cannot read.
func (s *Service) Recent(ctx context.Context, actor access.Actor, most int) ([]Entry, error) {
	var entries []Entry
	// The list of kinds must match the list in the partial index domain_events_feed.
	err := s.p.DB.NewRaw(`WITH followed AS (
		SELECT r.id, r.owner_id, r.name FROM repos r WHERE r.id IN (
			(`+access.GrantedRepoIDs("?0")+`)
			UNION SELECT id FROM repos WHERE owner_org_id IN (SELECT org_id FROM org_members WHERE user_id = ?0)
			UNION SELECT repo_id FROM repo_watches WHERE user_id = ?0
			EXCEPT SELECT repo_id FROM repo_watches WHERE user_id = ?0 AND level = 'ignore'
		) AND `+access.ReadableBy("?0")+`)
	SELECT e.kind, e.created_at AS at, latest.repo, e.repo_id, i.number, i.title,
		u.id AS actor_id, u.login AS actor_login, u.avatar AS actor_avatar, e.payload->'deploy_key_id' IS NOT NULL AS deploy_key,
		jsonb_array_length(e.payload->'updates') AS refs, e.payload#>>'{updates,0,ref}' AS ref, e.payload#>>'{updates,0,new}' AS tip,
		CASE WHEN e.kind = 'repo.pushed' THEN `+access.GrantedRole("e.repo_id", "?0")+` >= '`+string(reachability.MinRole)+`' END AS sees_all
	FROM (
		SELECT event.id, owner.slug || '/' || r.name AS repo FROM followed r JOIN principals owner ON owner.id = r.owner_id, LATERAL (
			SELECT id FROM domain_events WHERE repo_id = r.id
			AND kind IN ('repo.created', 'repo.pushed', 'issue.opened', 'issue.closed', 'issue.reopened', 'issue.merged', 'comment.created')
			ORDER BY id DESC LIMIT ?1
		) event ORDER BY event.id DESC LIMIT ?1
	) latest JOIN domain_events e ON e.id = latest.id
	LEFT JOIN users u ON u.id = e.actor_id AND u.deleted_at IS NULL
	LEFT JOIN issues i ON i.id = e.issue_id
	WHERE e.issue_id IS NULL OR i.repo_id = e.repo_id -- the issue may have moved to a repository that the actor cannot read
	ORDER BY e.id DESC`, actor.ID(), most).Scan(ctx, &entries)
	if err != nil {
		return nil, err
	}
	for i := range entries {
		if entries[i].Actor.ID == 0 {
			entries[i].Actor = models.Ghost()
		}
	}
	// Consecutive comments on one issue, or pushes to one branch, become one entry.
	entries = slices.CompactFunc(entries, func(a, b Entry) bool {
		a.At, a.Tip = b.At, b.Tip
		return a == b
	})
	return entries, s.hideTips(ctx, entries)
}

// hideTips clears the ids of commits that have since become unreachable, unless the viewer may see such commits.
func (s *Service) hideTips(ctx context.Context, entries []Entry) error {
	tips := map[int64][]git.ID{}
	for _, entry := range entries {
		if !entry.SeesAll && entry.Tip != "" && entry.Tip != git.NoID {
			tips[entry.RepoID] = append(tips[entry.RepoID], entry.Tip)
		}
	}
	for repoID, ids := range tips {
		hidden, err := reachability.Unreachable(ctx, s.p.Git.Repo(repoID), ids, git.NoWalkLimit)
		if err != nil {
			return err
		}
		for i := range entries {
			if entries[i].RepoID == repoID && hidden[entries[i].Tip] {
				entries[i].Tip = ""
			}
		}
	}
	return nil
}
