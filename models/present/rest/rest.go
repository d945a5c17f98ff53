// Package rest holds GitHub's JSON types, which the REST API and webhooks share, and builds them from rows.
// A field that Forge has no value for is omitted or null, and a URL is included only if Forge serves it.
package rest

import (
	"strconv"
	"time"

	"forge/models/platform"
	"forge/models/pulls"
	"forge/models/repos/code"
)

// APIPath is the prefix of the API URLs in responses and payloads.
const APIPath = "/api/v3"

// Builder converts rows to the JSON types. Its methods without a context do no I/O. Methods with a context load missing data,
// in a fixed number of queries for any number of rows. They use the connection pool, so do not call them in a transaction.
type Builder struct {
	p        *platform.Platform
	code     *code.Service
	pulls    *pulls.Service
	web, api string
}

func New(p *platform.Platform, code *code.Service, pulls *pulls.Service) *Builder {
	return &Builder{p: p, code: code, pulls: pulls, web: p.Site.URL(""), api: p.Site.URL(APIPath)}
}

// URL returns the absolute URL of an API path such as "/user".
func (b *Builder) URL(path string) string { return b.api + path }

// RepoURL returns the API's URL of "owner/name", followed by path.
func (b *Builder) RepoURL(repo, path string) string { return b.api + "/repos/" + repo + path }

// Time is encoded in UTC with whole seconds, or as null if it is zero.
type Time struct{ time.Time }

func At(t time.Time) Time { return Time{t} }

func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return append(t.UTC().AppendFormat(append(make([]byte, 0, 24), '"'), time.RFC3339), '"'), nil
}

// OrNull returns nil for an empty string, so that it is encoded as null.
func OrNull[S ~string](text S) *string {
	if text == "" {
		return nil
	}
	return new(string(text))
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }
