package rest

import (
	"context"
	"strings"

	"github.com/uptrace/bun/dialect/pgdialect"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
)

type Repository struct {
	ID            int64    `json:"id"`
	Name          string   `json:"name"`
	FullName      string   `json:"full_name"`
	Owner         User     `json:"owner"`
	Private       bool     `json:"private"`
	Visibility    string   `json:"visibility"`
	Description   *string  `json:"description"`
	Fork          bool     `json:"fork"`
	Archived      bool     `json:"archived"`
	HasIssues     bool     `json:"has_issues"`
	DefaultBranch string   `json:"default_branch,omitzero"` // omitted until a branch is pushed
	Topics        []string `json:"topics"`
	Language      *string  `json:"language"`
	License       *License `json:"license"`
	Size          int64    `json:"size"` // in KiB

	Stars           int `json:"stargazers_count"`
	Forks           int `json:"forks"`
	ForksCount      int `json:"forks_count"`
	OpenIssues      int `json:"open_issues"` // including pull requests
	OpenIssuesCount int `json:"open_issues_count"`

	URL         string `json:"url"`
	HTMLURL     string `json:"html_url"`
	CloneURL    string `json:"clone_url"`
	SSHURL      string `json:"ssh_url"`
	CommitsURL  string `json:"commits_url"`
	ContentsURL string `json:"contents_url"`
	HooksURL    string `json:"hooks_url"`
	IssuesURL   string `json:"issues_url"`
	PullsURL    string `json:"pulls_url"`
	StatusesURL string `json:"statuses_url"`

	CreatedAt Time `json:"created_at"`
	UpdatedAt Time `json:"updated_at"`
	PushedAt  Time `json:"pushed_at,omitzero"`

	Permissions *Permissions `json:"permissions,omitzero"` // the viewer's
}

// FullRepository is a repository with its parent.
type FullRepository struct {
	Repository

	Parent *Repository `json:"parent,omitzero"` // set for a fork, if the viewer can read the parent
}

// License is the license that was detected in a repository's files.
type License struct {
	Key    string `json:"key"`
	Name   string `json:"name"`
	SPDXID string `json:"spdx_id"`
}

// Repository converts a row that was loaded with models.RepoColumns. The result lacks the owner's avatar.
func (b *Builder) Repository(repo *models.Repo) Repository {
	name := repo.FullName()
	url, open := b.RepoURL(name, ""), repo.OpenIssues+repo.OpenPulls
	shape := Repository{
		ID: repo.ID, Name: repo.Name, FullName: name, Owner: b.User(models.Person{ID: repo.OwnerID(), Login: repo.Owner}),
		Private: repo.Private, Visibility: repo.Visibility(), Description: OrNull(repo.Description),
		Fork: repo.ParentID != 0, Archived: repo.Archived(),
		HasIssues: true, DefaultBranch: repo.DefaultBranch, Topics: append([]string{}, repo.Topics...), Language: OrNull(repo.Language),
		License: license(repo.Licence), Size: (repo.SizeBytes + models.KiB - 1) / models.KiB,
		Stars: repo.Stars, Forks: repo.Forks, ForksCount: repo.Forks, OpenIssues: open, OpenIssuesCount: open,
		URL: url, HTMLURL: b.web + repo.Path(), CloneURL: b.p.Site.HTTPCloneURL(name), SSHURL: b.p.Site.SSHCloneURL(name),
		CommitsURL: url + "/commits{/sha}", ContentsURL: url + "/contents/{+path}", HooksURL: url + "/hooks",
		IssuesURL: url + "/issues{/number}", PullsURL: url + "/pulls{/number}", StatusesURL: url + "/statuses/{sha}",
		CreatedAt: At(repo.CreatedAt), UpdatedAt: At(repo.UpdatedAt), PushedAt: At(repo.PushedAt),
	}
	if repo.OwnerOrgID != 0 {
		shape.Owner.Type = "Organization"
	}
	return shape
}

func license(name string) *License {
	switch name {
	case "":
		return nil
	case "Other":
		return &License{Key: "other", Name: name, SPDXID: "NOASSERTION"}
	}
	return &License{Key: strings.ToLower(name), Name: name, SPDXID: name}
}

// Repositories converts rows that the viewer can read. It adds the owners' avatars and, if signed in, the viewer's permissions.
func (b *Builder) Repositories(ctx context.Context, viewer access.Actor, rows []models.Repo) ([]Repository, error) {
	type extra struct {
		Avatar string
		Role   models.Role
	}
	ids := collect.Map(rows, func(r models.Repo) int64 { return r.ID })
	ownerIDs := collect.Map(rows, func(r models.Repo) int64 { return r.OwnerID() })
	var extras []extra
	err := b.p.DB.NewRaw(`
		SELECT coalesce(`+access.GrantedRole("wanted.id", "?2")+`, 'read') AS role,
			coalesce((SELECT avatar FROM users WHERE id = owner_id), (SELECT avatar FROM orgs WHERE id = owner_id)) AS avatar
		FROM unnest(?0::bigint[], ?1::bigint[]) WITH ORDINALITY wanted (id, owner_id, position) ORDER BY position`,
		pgdialect.Array(ids), pgdialect.Array(ownerIDs), viewer.ID()).Scan(ctx, &extras)
	shapes := make([]Repository, len(extras))
	for i, extra := range extras {
		shapes[i] = b.Repository(&rows[i])
		shapes[i].Owner.AvatarURL = b.avatarURL(extra.Avatar)
		if viewer.SignedIn() {
			shapes[i].Permissions = PermissionsOf(extra.Role)
		}
	}
	return shapes, err
}

// RepositoriesByID loads and converts repositories, and omits those that the viewer cannot read.
func (b *Builder) RepositoriesByID(ctx context.Context, viewer access.Actor, ids []int64) (map[int64]*Repository, error) {
	var rows []models.Repo
	err := b.p.DB.NewRaw(`SELECT `+models.RepoColumns+` FROM repos r `+models.RepoJoins+`
		WHERE r.id = ANY (?0::bigint[]) AND `+access.ReadablePerRow("?1"), pgdialect.Array(ids), viewer.ID()).Scan(ctx, &rows)
	if err != nil {
		return nil, err
	}
	shapes, err := b.Repositories(ctx, viewer, rows)
	byID := make(map[int64]*Repository, len(shapes))
	for i := range shapes {
		byID[shapes[i].ID] = &shapes[i]
	}
	return byID, err
}
