package repo

import (
	"forge/models"
	"forge/models/access"
	"forge/web/pages"
	"forge/web/view"
)

func setStar(star bool) func(*pages.Request, access.Repo) error {
	return func(c *pages.Request, repo access.Repo) error {
		if err := c.Repos.Star(c.Context(), repo, star); err != nil {
			return err
		}
		return showActions(c, repo)
	}
}

func watch(c *pages.Request, repo access.Repo) error {
	level, err := models.ParseWatchLevel(c.Form().Get("level"))
	if err != nil {
		return err
	}
	if err := c.Repos.Watch(c.Context(), repo, level); err != nil {
		return err
	}
	return showActions(c, repo)
}

func showActions(c *pages.Request, repo access.Repo) error {
	back := c.ReturnTo(repo.Path())
	if !c.Partial() {
		return c.Redirect(back)
	}
	repo, err := c.Repos.Get(c.Context(), c.Actor, repo.ID)
	if err != nil {
		return err
	}
	return c.Render(changedActions(repo, back))
}

func listStargazers(c *pages.Request, repo access.Repo) error {
	list, err := c.Repos.Stargazers(c.Context(), repo, c.Page())
	if err != nil {
		return err
	}
	nobody := view.Empty("star", "No stars yet", "A star keeps a repository on your profile, where you can find it again.", "ssh forge repo star "+repo.FullName())
	return c.Render(peoplePage(c.Frame("Stargazers · "+repo.FullName()), repo, "Stargazers", list.Items, view.ListPager(c.R.URL, c.Page(), list), nobody))
}

func listWatchers(c *pages.Request, repo access.Repo) error {
	list, err := c.Repos.Watchers(c.Context(), repo, c.Page())
	if err != nil {
		return err
	}
	nobody := view.Empty("eye", "Nobody is watching", "Watchers hear "+models.WatchAll.Meaning()+".", "ssh forge repo watch "+repo.FullName())
	return c.Render(peoplePage(c.Frame("Watchers · "+repo.FullName()), repo, "Watchers", list.Items, view.ListPager(c.R.URL, c.Page(), list), nobody))
}
