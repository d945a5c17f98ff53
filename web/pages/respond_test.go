package pages

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models/core"
	"forge/models/platform"
	"forge/models/platform/urls"
)

func onSite() *Request {
	site := urls.Site{Web: &url.URL{Scheme: "https", Host: "forge.example.com"}}
	return &Request{Services: &core.Services{Shared: &platform.Shared{Site: site}}, R: &http.Request{Host: "node:3000"}}
}

func TestLocalPath(t *testing.T) {
	for target, want := range map[string]string{
		"/acme/api?q=a+b#top":                "/acme/api?q=a+b#top",
		"https://forge.example.com/acme?x=1": "/acme?x=1",
		"http://node:3000/acme":              "/acme",
		"/tree/fix%231":                      "/tree/fix%231",
		`/\other.example`:                    "/%5Cother.example",
		"":                                   "fallback",
		"acme":                               "fallback",
		"//other.example":                    "fallback",
		"///other.example":                   "fallback",
		"/\t/other.example":                  "fallback",
		"https://other.example/acme":         "fallback",
		"http://node:3000//other.example":    "fallback",
		"javascript:alert(1)":                "fallback",
	} {
		if got := onSite().localPath(target, "fallback"); got != want {
			t.Errorf("%q: got %q, want %q", target, got, want)
		}
	}
}

func TestNoTargetLeavesTheSite(t *testing.T) {
	piece := rapid.SampledFrom([]string{"/", "/", `\`, "\t", "\n", " ", "%2f", "%5c", "https:", "node:3000", "other.example", "@", ".", "?", "#"})
	rapid.Check(t, func(t *rapid.T) {
		path := onSite().localPath(strings.Join(rapid.SliceOfN(piece, 0, 7).Draw(t, "pieces"), ""), "/")
		// Browsers drop tabs and newlines, and read a backslash as a slash.
		asRead := strings.NewReplacer("\t", "", "\n", "", `\`, "/").Replace(path)
		if !strings.HasPrefix(asRead, "/") || strings.HasPrefix(asRead, "//") {
			t.Fatalf("%q leaves the site", path)
		}
	})
}
