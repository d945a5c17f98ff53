// Package rest holds GitHub's JSON shapes, which the REST API and webhooks share, and builds them from rows.
// A field that Forge has no value for is left out or null, and a URL is given only where it leads somewhere.
package rest

import (
	"strconv"
	"time"

	"forge/models/platform"
	"forge/models/pulls"
	"forge/models/repos/code"
)

// APIPath is where the URLs in payloads lead.
const APIPath = "/api/v3"

// Builder makes payloads. Its methods without a context only convert. Those with one
// read what the rows lack, from the pool, with a fixed number of queries for any number of rows.
type Builder struct {
	p        *platform.Platform
	code     *code.Service
	pulls    *pulls.Service
	web, api string
}

// New returns the builder.
func New(p *platform.Platform, code *code.Service, pulls *pulls.Service) *Builder {
	return &Builder{p: p, code: code, pulls: pulls, web: p.Site.URL(""), api: p.Site.URL(APIPath)}
}

// URL returns the absolute form of a path of the API, such as "/user".
func (b *Builder) URL(path string) string { return b.api + path }

// RepoURL returns the API's URL of "owner/name", followed by path.
func (b *Builder) RepoURL(repo, path string) string { return b.api + "/repos/" + repo + path }

// Time is written in UTC and whole seconds, and as null if it is zero.
type Time struct{ time.Time }

// At converts a time.
func At(t time.Time) Time { return Time{t} }

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return append(t.UTC().AppendFormat(append(make([]byte, 0, 24), '"'), time.RFC3339), '"'), nil
}

// OrNull makes an empty text null.
func OrNull[S ~string](text S) *string {
	if text == "" {
		return nil
	}
	return new(string(text))
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }
