// Package markup reads what people write: the references and mentions in commit
// messages and Markdown, and the sanitized HTML that Markdown becomes. It looks
// nothing up, so its results are the same for every viewer.
package markup

import (
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/microcosm-cc/bluemonday"
	"github.com/yuin/goldmark"
	"golang.org/x/net/html"
)

// Version is stored beside rendered HTML. Raise it whenever the same source
// would give other HTML, so that stored copies are rendered anew.
const Version = 1

// Parser is safe for concurrent use. Its tables are built on first use.
type Parser struct {
	site        *url.URL
	markdown    func() goldmark.Markdown
	policy      func() *bluemonday.Policy
	highlighter highlighter
}

// New returns a parser for the installation at siteURL, whose own issue URLs are references.
// Fenced code that is not coloured within highlightTime stays plain.
func New(siteURL *url.URL, highlightTime time.Duration) *Parser {
	return &Parser{
		site:        siteURL,
		markdown:    sync.OnceValue(newMarkdown),
		policy:      sync.OnceValue(newPolicy),
		highlighter: highlighter{slots: make(chan struct{}, 4), timeout: highlightTime},
	}
}

// Context says where a text stands.
type Context struct {
	// Repo is the "owner/name" that a bare #12 points into.
	Repo string
	// ID tells this text from the others on its page, such as "comment-7". It goes
	// into every id in the HTML. Left empty, a hash of the source stands in.
	ID string
	// File is set for a document in a repository, such as a README. A document has
	// heading anchors and soft line breaks, and neither references nor mentions.
	File *File
}

// File locates a document, so that its relative links and images can be resolved.
type File struct {
	Path     string // within the repository, such as "docs/README.md"
	LinkRoot string // the escaped URL path that files are shown under, such as "/acme/api/blob/main"
	RawRoot  string // the one that their content is served under, such as "/acme/api/raw/main"
}

// Doc is parsed Markdown.
type Doc struct {
	references []Reference
	mentions   []Mention
	html       func() string
}

// Parse reads Markdown. It cannot fail: what is not markup stays text.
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

// References returns each issue that the text names, once, in order of first
// appearance. The caller applies the limit on how many are acted on.
func (d *Doc) References() []Reference { return d.references }

// Mentions returns each person or team that the text names, once, in order of
// first appearance. The caller applies the limit on how many are acted on.
func (d *Doc) Mentions() []Mention { return d.mentions }

// HTML returns the sanitized rendering, with every element closed.
func (d *Doc) HTML() string { return d.html() }

func serialize(root *html.Node) string {
	var out strings.Builder
	for child := range root.ChildNodes() {
		// A Builder takes every write, and the tree gives no void element a child.
		_ = html.Render(&out, child)
	}
	return out.String()
}
