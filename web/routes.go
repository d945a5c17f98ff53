package web

import (
	"net/http"

	"github.com/go-chi/chi/v5"
	"github.com/klauspost/compress/gzhttp"

	"forge/static"
	"forge/web/api"
	"forge/web/api/routes"
	"forge/web/pages"
	"forge/web/pages/account"
	"forge/web/pages/admin"
	"forge/web/pages/alias"
	"forge/web/pages/avatars"
	"forge/web/pages/browse"
	"forge/web/pages/editor"
	"forge/web/pages/home"
	"forge/web/pages/inbox"
	"forge/web/pages/issue"
	"forge/web/pages/issuelist"
	"forge/web/pages/label"
	"forge/web/pages/live"
	"forge/web/pages/milestone"
	"forge/web/pages/org"
	"forge/web/pages/org/importing"
	"forge/web/pages/org/invitation"
	"forge/web/pages/org/people"
	"forge/web/pages/org/settings"
	"forge/web/pages/org/team"
	"forge/web/pages/owner"
	"forge/web/pages/pull"
	"forge/web/pages/repo"
	reposettings "forge/web/pages/repo/settings"
	"forge/web/pages/signup"
	"forge/web/pages/thread"
	"forge/web/pages/webhook"
)

func mountPages(r pages.Router) {
	account.Mount(r)
	admin.Mount(r)
	alias.Mount(r)
	signup.Mount(r)
	browse.Mount(r)
	home.Mount(r)
	editor.Mount(r)
	inbox.Mount(r)
	issue.Mount(r)
	issuelist.Mount(r, issuelist.Issues())
	issuelist.Mount(r, issuelist.Pulls())
	pull.Mount(r)
	label.Mount(r)
	milestone.Mount(r)
	thread.Mount(r)
	org.Mount(r)
	importing.Mount(r)
	invitation.Mount(r)
	people.Mount(r)
	settings.Mount(r)
	team.Mount(r)
	owner.Mount(r)
	repo.Mount(r)
	reposettings.Mount(r)
	webhook.Mount(r)
}

func newHandler(config Config, stopping <-chan struct{}) (*chi.Mux, error) {
	// A higher compression level would cost more time than it saves.
	compress, err := gzhttp.NewWrapper(gzhttp.CompressionLevel(1), gzhttp.EnableZstd(false), gzhttp.ContentTypes([]string{"text/html", "application/json"}))
	if err != nil {
		return nil, err
	}
	mux, site := chi.NewRouter(), config.Services.Site
	plain := pages.NewRouter(mux, config.Services, config.Log)
	refuseOtherSites, err := sameOrigin(site, plain)
	if err != nil {
		return nil, err
	}
	mux.Use(trustProxies(config.TrustedProxies), observe(config), limitRequests(config), securityHeaders(site), refuseOtherSites)
	mux.Use(routeGit(config), trimSlash, repairQuery)

	mountHealth(mux, config)
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		mux.MethodFunc(method, static.Prefix+"*", static.Serve)
	}
	avatars.Mount(plain)
	live.Mount(plain, stopping)
	compressing := mux.With(func(next http.Handler) http.Handler { return compress(next) })
	compressing.Mount(api.Prefix, routes.All(config.HostKeys).Handler(config.Services, config.Log))
	mountPages(pages.NewRouter(compressing, config.Services, config.Log))
	mux.NotFound(plain.Handler(pages.NoSuchPage))
	mux.MethodNotAllowed(plain.Handler(pages.NoSuchPage))
	return mux, nil
}

func routeGit(config Config) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if config.IsGit(r) {
				config.Git.ServeHTTP(w, r)
			} else {
				next.ServeHTTP(w, r)
			}
		})
	}
}
