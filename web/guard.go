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

// Style attributes carry label colours and bar widths. Users' Markdown cannot have them.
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

// sameOrigin refuses writes that another site's page makes a browser send.
func sameOrigin(site urls.Site, router pages.Router) (func(http.Handler) http.Handler, error) {
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(router.Handler(func(*pages.Request) error {
		return models.Forbidden("That form was sent from another site, so nothing was changed.")
	}))
	// Mail programs post from their own origin. The link's signature is all that counts there, and no cookie does.
	protection.AddInsecureBypassPattern(http.MethodPost + " " + notify.UnsubscribePath)
	// No cookie counts in the API either.
	protection.AddInsecureBypassPattern(api.Prefix + "/")
	// A proxy may pass on another Host than the browser's.
	return protection.Handler, protection.AddTrustedOrigin(site.Web.Scheme + "://" + site.Web.Host)
}

// trustProxies makes RemoteAddr the client's address when the peer is one of the proxies.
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

// repairQuery keeps a search that was typed into the address bar, such as "?q=100%" or "?q=a;b", which net/url would drop.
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
