package markup

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/net/html"
)

// idPrefix keeps user-chosen ids from colliding with those of the surrounding page and its script.
const idPrefix = "user-content-"

// anchors tracks the element ids of one rendered text.
type anchors struct {
	prefix string
	uses   map[string]int // by name, without the prefix
}

// assignIDs prefixes every id under root and makes it unique. In a repository file, it also adds an anchor to each heading.
func assignIDs(root *html.Node, where Context, source string) anchors {
	ids := anchors{prefix: idPrefix, uses: map[string]int{}}
	if where.ID != "" {
		ids.prefix += where.ID + "-"
	} else if where.File == nil {
		sum := sha256.Sum256([]byte(source))
		ids.prefix += hex.EncodeToString(sum[:4]) + "-"
	}
	var headings []*html.Node
	for node := range root.Descendants() {
		if name := strings.Join(strings.Fields(cmp.Or(attr(node, "id"), attr(node, "name"))), "-"); name != "" {
			setAttr(node, "id", ids.add(name))
		} else {
			setAttr(node, "id", "")
		}
		if where.File != nil && node.Type == html.ElementNode && isHeading(node.Data) {
			headings = append(headings, node)
		}
	}
	for _, heading := range headings {
		title := strings.TrimSpace(textOf(heading))
		if title == "" || closest(heading, "a") != nil {
			continue
		}
		id := ids.add(cmp.Or(slug(title), "section"))
		link := element("a", "id", id, "href", "#"+strings.TrimPrefix(id, ids.prefix), "class", "anchor", "aria-label", "Link to "+title)
		heading.InsertBefore(link, heading.FirstChild)
	}
	return ids
}

// add returns the id for name, with a number appended if the name is taken.
func (a anchors) add(name string) string {
	unique := name
	for a.uses[unique] > 0 {
		unique = name + "-" + strconv.Itoa(a.uses[name])
		a.uses[name]++
	}
	a.uses[unique] = 1
	return a.prefix + unique
}

// find returns the id that a link to #fragment should target. A fragment that this text does not define is left unchanged.
func (a anchors) find(fragment string) string {
	for _, name := range []string{fragment, strings.ToLower(fragment)} {
		if a.uses[name] > 0 {
			return a.prefix + name
		}
	}
	return fragment
}

// slug derives a heading's anchor as GitHub does, because existing tables of contents depend on that.
func slug(title string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ' || r == '-':
			return '-'
		case r == '_' || unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark):
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}
