// Package imports copies a GitHub organization, or one repository from any git host, into Forge.
//
// An import is a chain of events. Each stores one page and records the next event in the same transaction, so a crash neither loses nor
// repeats anything, and waiting occupies no worker. Rows are written directly, which triggers no notifications or webhooks.
// A sync is an import that also updates what was imported before. In this package, "here" means Forge and "there" means the source.
package imports

import (
	"net/http"
	"strconv"
	"time"

	"github.com/uptrace/bun"

	"forge/models/issues/attachments"
	"forge/models/platform"
	"forge/models/refs/protection"
	"forge/models/repos"
	"forge/models/repos/lfs"
	"forge/models/repos/stats"
)

type Service struct {
	p           *platform.Platform
	repos       *repos.Service
	lfs         *lfs.Service
	stats       *stats.Service
	attachments *attachments.Service
	rules       *protection.Service
	site        githubSite
	web         *http.Client // applies outbound.Policy; for URLs from users and from GitHub
}

// New takes githubAPI from FORGE_GITHUB_API_URL.
func New(p *platform.Platform, githubAPI string, repos *repos.Service, lfs *lfs.Service, stats *stats.Service,
	rules *protection.Service, attachments *attachments.Service,
) *Service {
	return &Service{
		p: p, repos: repos, lfs: lfs, stats: stats, rules: rules, attachments: attachments,
		site: newGitHubSite(githubAPI), web: webClient(p.Outbound),
	}
}

type State string

// The states of an import. It is Failed if it stopped early or imported nothing. A Finished one may still have failed entries.
const (
	Running   State = "running"
	Finished  State = "finished"
	Cancelled State = "cancelled"
	Failed    State = "failed"
)

// The states of an entry, besides Failed.
const (
	Queued    State = "queued"
	Importing State = "importing"
	Imported  State = "imported"
	Skipped   State = "skipped"
)

// Import is one import or sync. Methods that take an *Import check no access: the method that returned it has done so.
type Import struct {
	bun.BaseModel `bun:"table:imports"`

	ID           int64 `bun:",pk,autoincrement"`
	OrgID        int64 `bun:",nullzero"`
	UserID       int64 `bun:",nullzero"`
	StarterID    int64 `bun:",nullzero"`
	Source       string
	Target       string // the name of the one repository; empty for a GitHub organization
	Sync         bool
	WithToken    bool
	Token        []byte `bun:",nullzero"` // encrypted
	State        State
	Reason       string
	Round        int       // incremented by Retry, which invalidates older tasks
	WaitingUntil time.Time `bun:",nullzero"`
	Slowdowns    int       // secondary rate limits hit in a row
	CreatedAt    time.Time `bun:",nullzero,default:now()"`
	EndedAt      time.Time `bun:",nullzero"`
}

// FromGitHub reports whether the source is a GitHub organization rather than a single repository.
func (i *Import) FromGitHub() bool { return i.Target == "" }

// Waiting reports whether the import is paused by a rate limit.
func (i *Import) Waiting() bool { return i.State == Running && i.WaitingUntil.After(time.Now()) }

// Path returns the path of the import's progress page, given the name of its organization.
func (i *Import) Path(org string) string {
	return "/organizations/" + org + "/imports/" + strconv.FormatInt(i.ID, 10)
}

// Entry is one repository of an import.
type Entry struct {
	bun.BaseModel `bun:"table:import_entries,alias:entry"`

	ID       int64 `bun:",pk,autoincrement"`
	ImportID int64
	Origin   string
	Name     string     // at the source
	Source   SourceRepo `bun:"type:jsonb"`
	RepoID   int64      `bun:",nullzero"`
	State    State
	Reason   string
	Progress Progress `bun:"type:jsonb"`

	Repo string `bun:",scanonly"` // "owner/name" in Forge, once the repository exists
}

// SourceRepo holds the source's settings for a repository, as they were when the import listed it.
type SourceRepo struct {
	ID            int64     `json:"id"`
	Name          string    `json:"name"`
	Description   string    `json:"description"`
	Private       bool      `json:"private"`
	Visibility    string    `json:"visibility"`
	Archived      bool      `json:"archived"`
	HasIssues     bool      `json:"has_issues"`
	HasPulls      *bool     `json:"has_pull_requests"` // nil on a site that cannot switch pull requests off
	DefaultBranch string    `json:"default_branch"`
	Topics        []string  `json:"topics"`
	HTMLURL       string    `json:"html_url"`
	CloneURL      string    `json:"clone_url"`
	PushedAt      time.Time `json:"pushed_at"`
}

// Public reports whether anyone may read the repository. An internal one is not public.
func (r SourceRepo) Public() bool {
	return !r.Private && (r.Visibility == "" || r.Visibility == "public")
}

// Progress records where an entry's import resumes, and what it has found so far.
type Progress struct {
	Stage   string `json:"stage,omitempty"`
	Page    string `json:"page,omitempty"`    // the stage's cursor, usually the next page's URL
	Highest int64  `json:"highest,omitempty"` // the source's highest issue number

	// Since is the time from which copyComments last restarted a long listing. Pages counts the pages read in the current listing.
	Since time.Time `json:"since,omitzero"`
	Pages int       `json:"pages,omitempty"`

	Branches   int `json:"branches,omitempty"`
	Tags       int `json:"tags,omitempty"`
	Issues     int `json:"issues,omitempty"`
	Pulls      int `json:"pulls,omitempty"`
	Comments   int `json:"comments,omitempty"`
	LFSObjects int `json:"lfs_objects,omitempty"`

	Notes     []string `json:"notes,omitempty"` // what was skipped or changed
	MoreNotes int      `json:"more_notes,omitempty"`
}
