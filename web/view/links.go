package view

import (
	"forge/models"
	"forge/models/access"
)

// The links of the top bar, its menus and the repository tabs. Add a new page's link here.

func topLinks() []Link {
	return []Link{
		{Text: "Issues", URL: "/issues", Icon: "issue-opened"},
		{Text: "Pull requests", URL: "/pulls", Icon: "git-pull-request"},
		{Text: "Explore", URL: "/search", Icon: "globe"},
	}
}

func createLinks() []Link {
	return []Link{
		{Text: "New repository", URL: "/new", Icon: "repo"},
		{Text: "New organization", URL: "/organizations/new", Icon: "organization"},
	}
}

func userLinks(viewer *models.User) []Link {
	return []Link{
		{Text: "Your profile", URL: "/" + viewer.Login, Icon: "person"},
		{Text: "Your stars", URL: "/" + viewer.Login + "?tab=stars", Icon: "star"},
		{Text: "Settings", URL: "/settings", Icon: "gear"},
		{Text: "Site administration", URL: "/admin", Icon: "shield-lock", Hidden: !viewer.Admin},
	}
}

func repoTabs(repo access.Repo) []Link {
	return []Link{
		{Text: "Code", URL: repo.Path(), Icon: "code"},
		{Text: "Issues", URL: repo.Path() + "/issues", Icon: "issue-opened", Count: int64(repo.OpenIssues)},
		{Text: "Pull requests", URL: repo.Path() + "/pulls", Icon: "git-pull-request", Count: int64(repo.OpenPulls)},
		{Text: "Settings", URL: repo.Path() + "/settings", Icon: "gear", Hidden: !repo.Role().AtLeast(models.RoleMaintain)},
	}
}
