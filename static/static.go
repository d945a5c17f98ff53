// Package static holds the stylesheet, the script and the icons, and serves
// them under names that change with their content.
package static

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
)

// Prefix starts the path of every asset.
const Prefix = "/assets/"

//go:embed css js logo.svg vendor/htmx/htmx.min.js vendor/octicons/*.svg
var sources embed.FS

// Assets are built on first use, to keep start-up fast.
//
//nolint:gochecknoglobals // made once from embedded files, and never changed
var (
	stylesheet = lazyAsset("forge.css", joinStyles)
	script     = lazyAsset("forge.js", joinScripts)
	sprite     = lazyAsset("icons.svg", joinIcons)
	logo       = lazyAsset("logo.svg", func() []byte { return read("logo.svg") })
)

func Stylesheet() string { return stylesheet().path }

func Script() string { return script().path }

func Logo() string { return logo().path }

// Serve handles a request for a path under Prefix.
func Serve(w http.ResponseWriter, r *http.Request) {
	name, _, _ := strings.Cut(r.URL.Path, "-")
	for _, asset := range []*asset{stylesheet(), script(), sprite(), logo()} {
		if strings.HasPrefix(asset.path, name+"-") && path.Ext(asset.path) == path.Ext(r.URL.Path) {
			asset.serve(w, r)
			return
		}
	}
	http.NotFound(w, r)
}

type asset struct {
	path    string
	body    []byte
	gzipped func() []byte
}

func lazyAsset(name string, build func() []byte) func() *asset {
	return sync.OnceValue(func() *asset {
		body, extension := build(), path.Ext(name)
		sum := sha256.Sum256(body)
		return &asset{
			path:    fmt.Sprintf("%s%s-%x%s", Prefix, strings.TrimSuffix(name, extension), sum[:5], extension),
			body:    body,
			gzipped: sync.OnceValue(func() []byte { return compress(body) }),
		}
	})
}

func (a *asset) serve(w http.ResponseWriter, r *http.Request) {
	header, body := w.Header(), a.body
	header.Set("Content-Type", mime.TypeByExtension(path.Ext(a.path)))
	header.Set("Vary", "Accept-Encoding")
	// During an upgrade, a page may ask for another version's file. The browser gets this version's file, but must not cache it.
	header.Set("Cache-Control", "no-store")
	if r.URL.Path == a.path {
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Encoding", "gzip")
		body = a.gzipped()
	}
	header.Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body)
}

func compress(body []byte) []byte {
	var out bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&out, gzip.BestCompression) // only a wrong level fails
	_, _ = writer.Write(body)
	_ = writer.Close()
	return out.Bytes()
}

// joinStyles concatenates the stylesheets. Those in css/frame come first, so that a page's own rules override them.
func joinStyles() []byte {
	var out []byte
	for _, name := range glob("css/frame/*.css", "css/*.css") {
		out = append(out, read(name)...)
	}
	return out
}

// joinScripts concatenates the scripts, each in its own scope. They share only the global "forge".
func joinScripts() []byte {
	out := read("vendor/htmx/htmx.min.js")
	for _, name := range glob("js/frame/*.js", "js/*.js") {
		out = fmt.Appendf(out, "\n;(() => {\n\"use strict\";\n%s})();", read(name))
	}
	return out
}

func glob(patterns ...string) []string {
	var names []string
	for _, pattern := range patterns {
		matches, _ := fs.Glob(sources, pattern) // only a malformed pattern fails
		names = append(names, matches...)
	}
	return names
}

func read(name string) []byte {
	body, err := sources.ReadFile(name)
	if err != nil {
		panic(err) // every name is embedded at build time
	}
	return body
}
