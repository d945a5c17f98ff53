// Package routes lists the routes of the REST API.
package routes

import (
	"forge/web/api"
	"forge/web/api/browse"
	"forge/web/api/hook"
	"forge/web/api/inbox"
	"forge/web/api/issue"
	"forge/web/api/org"
	"forge/web/api/pull"
	"forge/web/api/repo"
	"forge/web/api/site"
	"forge/web/api/user"
)

// All returns every route. hostKeys are the SSH host keys in known_hosts format, if this node runs the SSH server.
func All(hostKeys []string) *api.Table {
	t := new(api.Table)
	site.Mount(t, hostKeys)
	user.Mount(t)
	org.Mount(t)
	repo.Mount(t)
	browse.Mount(t)
	issue.Mount(t)
	pull.Mount(t)
	inbox.Mount(t)
	hook.Mount(t)
	return t
}
