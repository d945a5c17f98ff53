package models

import (
	"time"

	"github.com/uptrace/bun"
)

// Repo is a repository. Its folder on disk is named by its ID.
type Repo struct {
	bun.BaseModel `bun:"table:repos,alias:r"`

	ID            int64 `bun:",pk,autoincrement"`
	OwnerUserID   int64 `bun:",nullzero"`
	OwnerOrgID    int64 `bun:",nullzero"`
	Name          string
	Description   string
	Private       bool
	DefaultBranch string   // empty until a branch is pushed
	Provisional   bool     // a push is still creating it, so it is hidden from everyone
	ParentID      int64    `bun:",nullzero"`
	GuardIDs      []int64  `bun:"guard_ids,array,nullzero,default:'{}'"` // the private repositories that this fork descends from
	Topics        []string `bun:",array,nullzero,default:'{}'"`
	Stars         int
	Forks         int
	SizeBytes     int64
	Language      string
	Licence       string
	SourceURL     string    // where it was imported from
	CreatorID     int64     `bun:",nullzero"`
	CreatedAt     time.Time `bun:",nullzero,default:now()"`
	UpdatedAt     time.Time `bun:",nullzero,default:now()"`
	PushedAt      time.Time `bun:",nullzero"`
	ArchivedAt    time.Time `bun:",nullzero"`
	DeletedAt     time.Time `bun:",nullzero"`

	// ParentPurged is set when a private repository that this fork descends from is purged. From then on, only ParentReaders
	// can read the fork: they are the users who could read the purged repository at the time.
	ParentPurged  bool
	ParentReaders []int64 `bun:",array,nullzero,default:'{}'"`

	// ObjectRemovals counts the deletions of Git objects from the repository. Cache keys include it, so a deletion invalidates them.
	ObjectRemovals int `bun:",scanonly"`

	// These come from RepoColumns and RepoJoins.
	Owner        string `bun:",scanonly"`
	OpenIssues   int    `bun:",scanonly"`
	ClosedIssues int    `bun:",scanonly"`
	OpenPulls    int    `bun:",scanonly"`
	ClosedPulls  int    `bun:",scanonly"`
}

// RepoColumns and RepoJoins fill a Repo from "repos r". The columns are named because prepared queries cannot use "*".
// The join drops the repositories of a deleted owner.
const (
	RepoColumns = `r.id, r.owner_user_id, r.owner_org_id, r.name, r.description, r.private, r.default_branch, r.provisional,
		r.parent_id, r.guard_ids, r.topics, r.stars, r.forks, r.size_bytes, r.language, r.licence, r.source_url, r.creator_id,
		r.created_at, r.updated_at, r.pushed_at, r.archived_at, r.deleted_at, r.parent_purged, r.parent_readers, r.object_removals,
		owner.slug AS owner, counter.open_issues, counter.closed_issues, counter.open_pulls, counter.closed_pulls`
	RepoJoins = `JOIN principals owner ON owner.id = r.owner_id JOIN repo_issue_counter counter ON counter.repo_id = r.id`
)

func (r *Repo) OwnerID() int64 { return max(r.OwnerUserID, r.OwnerOrgID) }

func (r *Repo) FullName() string { return r.Owner + "/" + r.Name }

func (r *Repo) Path() string { return "/" + r.FullName() }

func (r *Repo) Visibility() string {
	if r.Private {
		return "private"
	}
	return "public"
}

// Archived reports whether the repository is read-only.
func (r *Repo) Archived() bool { return !r.ArchivedAt.IsZero() }

// Collaborator grants one person a role on a repository.
type Collaborator struct {
	bun.BaseModel `bun:"table:collaborators,alias:c"`

	RepoID    int64 `bun:",pk"`
	UserID    int64 `bun:",pk"`
	Role      Role
	CreatedAt time.Time `bun:",nullzero,default:now()"`

	User *User `bun:"rel:belongs-to,join:user_id=id"`
}
