// Package markup renders Markdown to sanitized HTML, highlights code, and finds references and mentions in
// Markdown and commit messages. It does no database lookups, so its results are the same for every user.
package markup

import (
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/microcosm-cc/bluemonday"
	"github.com/yuin/goldmark"
	"golang.org/x/net/html"
)

// Version is stored with rendered HTML. Increase it whenever the same source would render differently, so that
// stored HTML is regenerated.
const Version = 1

// Parser is safe for concurrent use. Its Markdown parser and sanitizer are built on first use.
type Parser struct {
	site        *url.URL
	markdown    func() goldmark.Markdown
	policy      func() *bluemonday.Policy
	highlighter highlighter
}

// New returns a parser that treats issue URLs under siteURL as references. Code that is not highlighted within
// highlightTime stays plain.
func New(siteURL *url.URL, highlightTime time.Duration) *Parser {
	return &Parser{
		site:        siteURL,
		markdown:    sync.OnceValue(newMarkdown),
		policy:      sync.OnceValue(newPolicy),
		highlighter: highlighter{slots: make(chan struct{}, 4), timeout: highlightTime},
	}
}

// Context describes where a text is displayed.
type Context struct {
	// Repo is the "owner/name" that a bare #12 refers to.
	Repo string
	// ID distinguishes this text from others on its page, such as "comment-7", and is part of every id in the HTML. If
	// it is empty and the text is not a file, a hash of the source is used.
	ID string
	// File is set for a file in a repository, such as a README. A file has heading anchors and soft line breaks, and
	// no references or mentions.
	File *File
}

// File is the location of a Markdown file. Relative links and images in the file are resolved against this location.
type File struct {
	Path     string // within the repository, such as "docs/README.md"
	LinkRoot string // the escaped URL path of file pages, such as "/acme/api/blob/main"
	RawRoot  string // the escaped URL path of raw files, such as "/acme/api/raw/main"
}

type Doc struct {
	references []Reference
	mentions   []Mention
	html       func() string
}

// Parse parses Markdown. It cannot fail: invalid markup stays text.
func (p *Parser) Parse(source string, where Context) *Doc {
	root := buildTree(p.render(source, where.File == nil))
	markAlerts(root)
	markTasks(root)
	links := linker{site: p.site, Context: where}
	found := links.linkText(root)
	return &Doc{
		references: referencesIn(found, where.Repo),
		mentions:   mentionsIn(found),
		html: sync.OnceValue(func() string {
			links.resolve(root, assignIDs(root, where, source))
			makeAccessible(root)
			p.highlighter.highlight(root)
			return p.policy().Sanitize(serialize(root))
		}),
	}
}

// References returns the distinct issues that the text refers to, in order. The caller applies the limit on references.
func (d *Doc) References() []Reference { return d.references }

// Mentions returns the distinct users and teams that the text mentions, in order. The caller applies the limit on mentions.
func (d *Doc) Mentions() []Mention { return d.mentions }

// HTML returns the sanitized rendering, with every element closed.
func (d *Doc) HTML() string { return d.html() }

func serialize(root *html.Node) string {
	var out strings.Builder
	for child := range root.ChildNodes() {
		// Render cannot fail: a Builder accepts every write, and no void element in the tree has a child.
		_ = html.Render(&out, child)
	}
	return out.String()
}

// IsMarkdown reports whether the file name has a Markdown extension.
func IsMarkdown(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".md", ".markdown", ".mdown", ".mkd":
		return true
	}
	return false
}
