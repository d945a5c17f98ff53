package backup

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/repos/packing"
	"forge/models/upkeep"
)

// A snapshot is what the database's rows said about the repositories and blobs when the backup began. Refs are read later, and the
// changes made to them since then are undone in the copy.
type snapshot struct {
	repos []repoSnapshot
	blobs map[string]upkeep.ReferencedBlob

	// Push ids are not in commit order. A push is newer than the snapshot if its created_at is after the field since, and
	// its id is not in recent, which holds the pushes of that period that the snapshot saw.
	since  time.Time
	recent map[int64]bool
}

type repoSnapshot struct {
	ID            int64
	Name          string
	DefaultBranch string
	Provisional   bool
	LastNumber    int64
	PullHeads     map[int64]git.ID `bun:",type:jsonb"`
}

// readSnapshot must work on the schema of any release, because an upgrade starts with a backup.
func readSnapshot(ctx context.Context, tx bun.Tx, takenAt time.Time) (m snapshot, err error) {
	err = tx.NewRaw(`SELECT r.id, concat((SELECT slug || '/' FROM principals WHERE id = r.owner_id), r.name) AS name, r.provisional,
			r.default_branch, (SELECT last_number FROM repo_issue_counter WHERE repo_id = r.id),
			(SELECT jsonb_object_agg(i.number, p.head_id) FROM pull_requests p JOIN issues i ON i.id = p.issue_id WHERE p.base_repo_id = r.id) AS pull_heads
		FROM repos r ORDER BY r.id`).Scan(ctx, &m.repos)
	if err != nil {
		return m, err
	}
	var recent []int64
	m.since, m.recent = takenAt.Add(-time.Hour), map[int64]bool{}
	if err := tx.NewRaw(`SELECT id FROM pushes WHERE created_at > ?`, m.since).Scan(ctx, &recent); err != nil {
		return m, err
	}
	for _, id := range recent {
		m.recent[id] = true
	}
	m.blobs, err = upkeep.ReferencedBlobs(ctx, tx)
	return m, err
}

// refsAtSnapshot returns the refs as they were at the snapshot. A push that was in progress then is not undone: its row is in the backup, and
// the restore reconciles that row with the refs, as after a crash.
func (r *run) refsAtSnapshot(ctx context.Context, repo repoSnapshot) ([]git.Ref, error) {
	folder := r.Git.Repo(repo.ID)
	refs, err := folder.Refs(ctx, "refs/")
	if err != nil {
		return nil, err
	}
	if err := r.noteLostRefs(ctx, repo); err != nil {
		return nil, err
	}
	now := make(map[string]git.ID, len(refs))
	for _, ref := range refs {
		now[ref.Name] = ref.ID
	}
	then := maps.Clone(now)
	if err := r.undoPushes(ctx, repo, then); err != nil {
		return nil, err
	}
	undoPulls(repo, then)
	// A missing default branch is the only sign that loose ref files were lost.
	if name := git.BranchPrefix + repo.DefaultBranch; repo.DefaultBranch != "" && cmp.Or(then[name], git.NoID) == git.NoID && now[name] == "" {
		r.missing = append(r.missing, fmt.Sprintf("the default branch of %s, %s, and perhaps other refs", repo.Name, repo.DefaultBranch))
	}

	tips := slices.AppendSeq(slices.Collect(maps.Values(then)), maps.Values(now))
	slices.Sort(tips)
	lacking, err := folder.MissingObjects(ctx, slices.DeleteFunc(slices.Compact(tips), func(id git.ID) bool { return id == git.NoID }))
	lost := func(id git.ID) bool {
		_, found := slices.BinarySearch(lacking, id)
		return found
	}
	refs = nil
	for _, name := range slices.Sorted(maps.Keys(then)) {
		id := then[name]
		if lost(id) {
			id = now[name] // a ref to a missing object would break every clone
		}
		if id != "" && id != git.NoID {
			refs = append(refs, git.Ref{Name: name, ID: id})
		}
	}
	return refs, err
}

func (r *run) noteLostRefs(ctx context.Context, repo repoSnapshot) error {
	folder := r.Git.Repo(repo.ID)
	if folder.CheckPackedRefs() != nil {
		r.missing = append(r.missing, "the file packed-refs of "+repo.Name)
	}
	broken, err := folder.BrokenRefs(ctx)
	for _, name := range broken {
		r.missing = append(r.missing, fmt.Sprintf("%s of %s, whose file holds no id", name, repo.Name))
	}
	// Older schemas lack the column that LostPushes needs.
	if err != nil || !slices.Contains(r.contents.Tables["pushes"], "checked") {
		return err
	}
	lost, err := packing.LostPushes(ctx, r.DB, r.Git, repo.ID)
	for _, ref := range lost {
		r.missing = append(r.missing, fmt.Sprintf("a push to %s of %s", ref.Name, repo.Name))
	}
	return err
}

// undoPushes reverts, in the map refs, the pushes made after the snapshot. It misses none: a push writes its row before moving refs.
func (r *run) undoPushes(ctx context.Context, repo repoSnapshot, refs map[string]git.ID) error {
	var pushes []models.Push
	err := r.DB.NewSelect().Model(&pushes).Column("id", "state", "requested", "moved").
		Where("repo_id = ? AND created_at > ?", repo.ID, r.snapshot.since).Order("id DESC").Scan(ctx)
	if err != nil {
		return err
	}
	for _, push := range pushes {
		if r.snapshot.recent[push.ID] {
			continue
		}
		moves, certain := push.Moved, push.State != models.PushReceived
		if !certain {
			moves = push.Requested
		}
		updates, err := git.ParseUpdates(moves)
		if err != nil {
			return err
		}
		for _, update := range updates {
			if certain || cmp.Or(refs[update.Ref], git.NoID) == update.New {
				refs[update.Ref] = update.Old
			}
		}
	}
	return nil
}

// undoPulls resets each pull request's ref to its head in the snapshot, and drops the refs of newer pull requests.
func undoPulls(repo repoSnapshot, refs map[string]git.ID) {
	for name := range refs {
		number, err := strconv.ParseInt(strings.TrimSuffix(strings.TrimPrefix(name, git.PullPrefix), "/head"), 10, 64)
		if head, known := repo.PullHeads[number]; known && head != git.NoID {
			refs[name] = head
		} else if err == nil && number > repo.LastNumber {
			delete(refs, name)
		}
	}
}
