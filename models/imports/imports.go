// Package imports brings a GitHub organization here, or one repository from any git host.
//
// The work is a chain of events, each of which stores one page and records the next in the same
// transaction. So a crash loses and doubles nothing, and a wait holds no worker. Rows are written
// directly, without the events that notifications and webhooks follow from.
package imports

import (
	"net/http"
	"strconv"
	"time"

	"github.com/uptrace/bun"

	"forge/models/issues/attachments"
	"forge/models/platform"
	"forge/models/pulls/protection"
	"forge/models/repos"
	"forge/models/repos/lfs"
	"forge/models/repos/stats"
)

// Service performs the operations.
type Service struct {
	p           *platform.Platform
	repos       *repos.Service
	lfs         *lfs.Service
	stats       *stats.Service
	attachments *attachments.Service
	rules       *protection.Service
	site        githubSite
	web         *http.Client // for hosts that a user or GitHub names
}

// New returns the service. githubAPI is FORGE_GITHUB_API_URL.
func New(p *platform.Platform, githubAPI string, repos *repos.Service, lfs *lfs.Service, stats *stats.Service,
	rules *protection.Service, attachments *attachments.Service,
) *Service {
	return &Service{
		p: p, repos: repos, lfs: lfs, stats: stats, rules: rules, attachments: attachments,
		site: newGitHubSite(githubAPI), web: webClient(p.Outbound),
	}
}

// State is that of an import or of one of its entries.
type State string

// The states of an import. Failed means that it stopped as a whole or brought nothing; a finished one may have entries that failed.
const (
	Running   State = "running"
	Finished  State = "finished"
	Cancelled State = "cancelled"
	Failed    State = "failed"
)

// The states of an entry, which may also have Failed.
const (
	Queued    State = "queued"
	Importing State = "importing"
	Imported  State = "imported"
	Skipped   State = "skipped"
)

// Import is one run. Whoever holds it may see its progress.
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
	Token        []byte `bun:",nullzero"` // sealed
	State        State
	Reason       string
	Round        int
	WaitingUntil time.Time `bun:",nullzero"`
	Slowdowns    int       // how often in a row the source has asked it to slow down
	CreatedAt    time.Time `bun:",nullzero,default:now()"`
	EndedAt      time.Time `bun:",nullzero"`
}

// FromGitHub reports whether it is of a GitHub organization.
func (i *Import) FromGitHub() bool { return i.Target == "" }

// Waiting reports whether it waits for a rate limit to end.
func (i *Import) Waiting() bool { return i.State == Running && i.WaitingUntil.After(time.Now()) }

// Path returns the path of its progress page, given the name of its organization.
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

	Repo string `bun:",scanonly"` // "owner/name" here, once there is one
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
	HasPulls      *bool     `json:"has_pull_requests"` // nil on a site that cannot switch them off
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

// Progress is where an entry's work goes on, and what it has found at the source so far.
type Progress struct {
	Stage   string `json:"stage,omitempty"`
	Page    string `json:"page,omitempty"`
	Highest int64  `json:"highest,omitempty"` // of the numbers of issues and pull requests

	// A long list of comments is asked for anew, from a time on. Pages counts from then.
	Since time.Time `json:"since,omitzero"`
	Pages int       `json:"pages,omitempty"`

	Branches   int `json:"branches,omitempty"`
	Tags       int `json:"tags,omitempty"`
	Issues     int `json:"issues,omitempty"`
	Pulls      int `json:"pulls,omitempty"`
	Comments   int `json:"comments,omitempty"`
	LFSObjects int `json:"lfs_objects,omitempty"`

	Notes     []string `json:"notes,omitempty"` // what did not come over as it is
	MoreNotes int      `json:"more_notes,omitempty"`
}
