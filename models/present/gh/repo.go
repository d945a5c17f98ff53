package gh

import (
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/urls"
	"forge/models/repos/stats"
)

type Repo struct {
	Name             string `json:"name"`
	NameWithOwner    string `json:"nameWithOwner"`
	Owner            User   `json:"owner"`
	Description      string `json:"description"`
	IsPrivate        bool   `json:"isPrivate"`
	Visibility       string `json:"visibility"`
	IsArchived       bool   `json:"isArchived"`
	DefaultBranchRef Name   `json:"defaultBranchRef"`
	IsFork           bool   `json:"isFork"`
	IsEmpty          bool   `json:"isEmpty"`
	RepositoryTopics []Name `json:"repositoryTopics"`
	PrimaryLanguage  *Name  `json:"primaryLanguage"`
	LicenseInfo      *Name  `json:"licenseInfo"`
	DiskUsage        int64  `json:"diskUsage"` // in KiB
	StargazerCount   int    `json:"stargazerCount"`
	ForkCount        int    `json:"forkCount"`
	Issues           Count  `json:"issues"`
	URL              string `json:"url"`
	SSHURL           string `json:"sshUrl"`
	CreatedAt        Time   `json:"createdAt"`
	UpdatedAt        Time   `json:"updatedAt"`
	PushedAt         Time   `json:"pushedAt"`
	ArchivedAt       Time   `json:"archivedAt"`
	DeletedAt        Time   `json:"deletedAt"`
}

func NewRepo(site urls.Site, repo models.Repo) Repo {
	return Repo{
		Name: repo.Name, NameWithOwner: repo.FullName(), Owner: User{Login: repo.Owner}, Description: repo.Description,
		IsPrivate: repo.Private, Visibility: Enum(repo.Visibility()), IsArchived: repo.Archived(),
		DefaultBranchRef: Name{Name: repo.DefaultBranch}, Issues: Count{TotalCount: repo.OpenIssues},
		URL: site.URL(repo.Path()), SSHURL: site.SSHCloneURL(repo.FullName()),
		CreatedAt: Time(repo.CreatedAt), UpdatedAt: Time(repo.UpdatedAt), PushedAt: Time(repo.PushedAt),
		ArchivedAt: Time(repo.ArchivedAt), DeletedAt: Time(repo.DeletedAt),
		IsFork: repo.ParentID != 0, IsEmpty: repo.DefaultBranch == "", DiskUsage: repo.SizeBytes / models.KiB,
		RepositoryTopics: collect.Map(repo.Topics, func(topic string) Name { return Name{Name: topic} }),
		PrimaryLanguage:  nameOrNull(repo.Language), LicenseInfo: nameOrNull(repo.Licence), StargazerCount: repo.Stars, ForkCount: repo.Forks,
	}
}

func nameOrNull(name string) *Name {
	if name == "" {
		return nil
	}
	return &Name{Name: name}
}

// RepoDetail is a single repository, with the fields that depend on the viewer.
type RepoDetail struct {
	Repo

	Parent             *ParentRepo `json:"parent"`
	Languages          []Language  `json:"languages"`
	ViewerPermission   string      `json:"viewerPermission"`
	ViewerHasStarred   bool        `json:"viewerHasStarred"`
	ViewerSubscription string      `json:"viewerSubscription"`
}

// ParentRepo is the repository that a fork was made from.
type ParentRepo struct {
	Name          string `json:"name"`
	NameWithOwner string `json:"nameWithOwner"`
	Owner         User   `json:"owner"`
}

// Language is the number of bytes that a repository has in one language.
type Language struct {
	Size int64 `json:"size"`
	Node Name  `json:"node"`
}

func NewRepoDetail(site urls.Site, repo access.Repo, languages []stats.Language) RepoDetail {
	detail := RepoDetail{
		Repo:             NewRepo(site, *repo.Repo),
		Languages:        collect.Map(languages, func(l stats.Language) Language { return Language{l.Bytes, Name{Name: l.Name}} }),
		ViewerPermission: Enum(repo.Role()),
		ViewerHasStarred: repo.Starred,
		ViewerSubscription: map[models.WatchLevel]string{
			models.WatchAll: "SUBSCRIBED", models.WatchParticipating: "UNSUBSCRIBED", models.WatchIgnore: "IGNORED",
		}[repo.Watch],
	}
	if owner, name, ok := strings.Cut(repo.ForkedFrom, "/"); ok {
		detail.Parent = &ParentRepo{name, repo.ForkedFrom, User{Login: owner}}
	}
	return detail
}
