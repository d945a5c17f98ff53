// Package repo has the pages that create a repository.
package repo

import "forge/web/pages"

// Mount registers the pages.
func Mount(r pages.Router) {
	r.SignedIn().Get("/new", showCreate)
	r.Post("/new", create)
}
