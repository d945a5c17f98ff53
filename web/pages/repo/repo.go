// Package repo has the pages that create, fork, star, watch and restore a repository.
package repo

import "forge/web/pages"

func Mount(r pages.Router) {
	const repo = "/{owner}/{repo}"
	r.SignedIn().Get("/new", showCreate)
	r.Post("/new", create)
	r.SignedIn().Get(repo+"/fork", pages.InRepo(showFork))
	r.Post(repo+"/fork", pages.InRepo(fork))
	r.Get(repo+"/forks", pages.InRepo(listForks))
	r.Post(repo+"/star", pages.InRepo(setStar(true)))
	r.Post(repo+"/unstar", pages.InRepo(setStar(false)))
	r.Get(repo+"/stargazers", pages.InRepo(listStargazers))
	r.Post(repo+"/watch", pages.InRepo(watch))
	r.Get(repo+"/watchers", pages.InRepo(listWatchers))
	r.SignedIn().Get(DeletedPath, listDeleted)
	r.Post(DeletedPath+"/{id}/restore", restore)
}
