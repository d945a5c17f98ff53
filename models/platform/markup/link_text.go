package markup

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
)

// linker creates and resolves the links of one text.
type linker struct {
	site *url.URL
	Context
}

// piece is the range of the flattened text that came from one node.
type piece struct {
	node       *html.Node // a text node, or a link to an issue, which is represented by its URL
	start, end int
}

// flatText is an HTML tree flattened to text for the scanner. Emphasis is dropped, so that "**Fixes** #1" closes
// the issue. Blocks become paragraphs, and code and links become NUL bytes (see opaque).
type flatText struct {
	strings.Builder
	pieces []piece
}

func (f *flatText) add(node *html.Node, text string) {
	f.pieces = append(f.pieces, piece{node, f.Len(), f.Len() + len(text)})
	f.WriteString(text)
}

func (l linker) flatten(parent *html.Node, flat *flatText) {
	for node := range parent.ChildNodes() {
		switch {
		case node.Type == html.TextNode:
			flat.add(node, node.Data)
		case is(node, "a") && l.issueTarget(node) != "":
			flat.WriteByte('<')
			flat.add(node, l.issueTarget(node))
			flat.WriteByte('>')
		case is(node, "pre", "code", "kbd", "samp", "tt", "img", "a"):
			flat.WriteByte(opaque)
		case is(node, "br"):
			if next := node.NextSibling; next == nil || !strings.HasPrefix(next.Data, "\n") {
				flat.WriteByte('\n')
			}
		case isBlock(node):
			flat.WriteString("\n\n")
			l.flatten(node, flat)
			flat.WriteString("\n\n")
		default:
			l.flatten(node, flat)
		}
	}
}

// issueTarget returns the link's absolute URL if it points at an issue on this site, or else "".
func (l linker) issueTarget(link *html.Node) string {
	href := attr(link, "href")
	if strings.HasPrefix(href, "/") {
		href = "https://" + l.site.Host + href
	}
	if _, length, ok := issueURL(l.site, href); ok {
		return href[:length]
	}
	return ""
}

// linkText turns the references, mentions and bare URLs under root into links, and returns their spans.
func (l linker) linkText(root *html.Node) []span {
	for _, anchor := range elements(root, "a") {
		// <a name="top"> is only an anchor. Make it a span, because its text may get links and links cannot nest.
		if attr(anchor, "href") == "" {
			anchor.Data = "span"
		}
	}
	var flat flatText
	l.flatten(root, &flat)
	spans := scan(l.site, flat.String())
	if l.File != nil {
		spans = onlyURLsAndEmails(spans)
	}
	var linked []span
	for _, part := range flat.pieces {
		first := len(linked)
		// Ignore a span that crosses nodes, as when only part of it is emphasized.
		for ; len(spans) > 0 && spans[0].start < part.end; spans = spans[1:] {
			if spans[0].start >= part.start && spans[0].end <= part.end {
				linked = append(linked, spans[0])
			}
		}
		switch inside := linked[first:]; {
		case part.node.Type == html.TextNode:
			l.split(part, inside)
		case len(inside) == 1 && inside[0].kind == referenceSpan && textOf(part.node) == attr(part.node, "href"):
			replace(part.node, l.link(inside[0], flat.String()[part.start:part.end]))
		}
	}
	return linked
}

// onlyURLsAndEmails keeps only URLs and mail addresses, since repository files have no references or mentions.
func onlyURLsAndEmails(spans []span) []span {
	for i := range spans {
		if spans[i].isURL {
			spans[i].kind = urlSpan
		}
	}
	return slices.DeleteFunc(spans, func(found span) bool { return found.kind != urlSpan && found.kind != mailSpan })
}

// split replaces the spans within a text node by links.
func (l linker) split(part piece, spans []span) {
	node, text, done := part.node, part.node.Data, 0
	for _, found := range spans {
		start, end := found.start-part.start, found.end-part.start
		if link := l.link(found, text[start:end]); link != nil {
			node.Parent.InsertBefore(textNode(text[done:start]), node)
			node.Parent.InsertBefore(link, node)
			done = end
		}
	}
	node.Data = text[done:]
}

// link returns the link element for a span, or nil if it has no valid target.
func (l linker) link(found span, typed string) *html.Node {
	switch found.kind {
	case referenceSpan:
		return l.referenceLink(found, typed)
	case mentionSpan:
		href := "/" + found.mention.Name
		if found.mention.Team != "" {
			href += "/teams/" + found.mention.Team
		}
		return withText(element("a", "href", href, "class", "user-mention"), typed)
	case mailSpan:
		return withText(element("a", "href", "mailto:"+typed), typed)
	case urlSpan:
		if hasPrefixFold(typed, "www.") {
			return withText(element("a", "href", "http://"+typed), typed)
		}
		if _, ok := cutAnyPrefix(typed, "https://", "http://"); ok {
			return withText(element("a", "href", typed), typed)
		}
	}
	return nil
}

func (l linker) referenceLink(found span, typed string) *html.Node {
	repo := cmp.Or(found.reference.fullName(), l.Repo)
	if repo == "" {
		return nil
	}
	href := "/" + repo + "/issues/" + strconv.FormatInt(found.reference.Number, 10)
	if found.isURL {
		href, _ = cutOrigin(l.site, typed)
		typed = found.reference.from(l.Repo).String()
		if strings.Contains(href, "#issuecomment-") {
			typed += " (comment)"
		}
	}
	return withText(element("a", "href", href, "class", "issue-link"), typed)
}
