package web

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/go-chi/chi/v5/middleware"

	"forge/models"
	"forge/models/notify"
	"forge/models/platform/collect"
	"forge/models/platform/urls"
	"forge/web/api"
	"forge/web/pages"
)

// Style attributes are allowed for label colours and bar widths. The Markdown sanitizer removes them from users' text.
const contentSecurityPolicy = "default-src 'self'; style-src-attr 'unsafe-inline'; " +
	"object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

func securityHeaders(site urls.Site) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			header := w.Header()
			header.Set("Content-Security-Policy", contentSecurityPolicy)
			header.Set("X-Content-Type-Options", "nosniff")
			header.Set("X-Frame-Options", "DENY")
			header.Set("Referrer-Policy", "same-origin")
			if site.Secure() {
				header.Set("Strict-Transport-Security", "max-age=31536000")
			}
			next.ServeHTTP(w, r)
		})
	}
}

// sameOrigin returns the CSRF middleware, which refuses state-changing requests that come from another site's page.
func sameOrigin(site urls.Site, router pages.Router) (func(http.Handler) http.Handler, error) {
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(router.Handler(func(*pages.Request) error {
		return models.Forbidden("That form was sent from another site, so nothing was changed.")
	}))
	// Mail programs post unsubscribe requests from their own origin. That route checks the link's signature and ignores cookies.
	protection.AddInsecureBypassPattern(http.MethodPost + " " + notify.UnsubscribePath)
	// The API ignores cookies too.
	protection.AddInsecureBypassPattern(api.Prefix + "/")
	// Trust the configured origin, because a proxy may change the Host header.
	return protection.Handler, protection.AddTrustedOrigin(site.Web.Scheme + "://" + site.Web.Host)
}

// trustProxies sets RemoteAddr from X-Forwarded-For if the request came through a trusted proxy.
func trustProxies(proxies []netip.Prefix) func(http.Handler) http.Handler {
	if len(proxies) == 0 {
		return func(next http.Handler) http.Handler { return next }
	}
	prefixes := collect.Map(proxies, netip.Prefix.String)
	return func(next http.Handler) http.Handler {
		return middleware.ClientIPFromXFF(prefixes...)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if client := middleware.GetClientIPAddr(r.Context()); client.IsValid() {
				r.RemoteAddr = netip.AddrPortFrom(client, 0).String()
			}
			next.ServeHTTP(w, r)
		}))
	}
}

// repairQuery escapes a stray "%" or ";" in the query, as in "?q=100%" typed into the address bar. net/url would drop that parameter.
func repairQuery(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.ContainsAny(r.URL.RawQuery, "%;") {
			pieces := strings.Split(strings.ReplaceAll(r.URL.RawQuery, ";", "%3B"), "%")
			for i, piece := range pieces {
				if _, err := url.QueryUnescape("%" + piece); i > 0 && err != nil {
					pieces[i] = "25" + piece
				}
			}
			r.URL.RawQuery = strings.Join(pieces, "%")
		}
		next.ServeHTTP(w, r)
	})
}

// trimSlash serves "/acme/api/" as "/acme/api".
func trimSlash(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if escaped := r.URL.EscapedPath(); escaped != "/" && strings.HasSuffix(escaped, "/") {
			r.URL = &url.URL{Path: strings.TrimSuffix(r.URL.Path, "/"), RawPath: strings.TrimSuffix(r.URL.RawPath, "/"), RawQuery: r.URL.RawQuery}
		}
		next.ServeHTTP(w, r)
	})
}
