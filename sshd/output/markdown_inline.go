package output

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
)

func (d *document) inline(node *html.Node, style Style) {
	switch node.Data {
	case "br":
		d.endLine()
	case "input":
		d.pending = append(d.pending, taskBox(node)...)
	case "img":
		d.pending = append(d.pending, style.Of("Image: "+cmp.Or(attribute(node, "alt"), "untitled")))
		d.pending = append(d.pending, d.address(attribute(node, "src"), "")...)
	case "a":
		if attribute(node, "class") != "footnote-backref" {
			d.children(node, style.and(inlineStyle(node)))
			d.pending = append(d.pending, d.target(node)...)
		}
	case "sup":
		d.pending = append(d.pending, Faint.Of("^"))
		d.children(node, style)
	case "code", "kbd":
		// Without colour, only backticks distinguish code from prose.
		mark := Plain("`")
		if d.printer.color {
			mark = Span{}
		}
		d.pending = append(d.pending, mark)
		d.children(node, style.and(Yellow))
		d.pending = append(d.pending, mark)
	default:
		d.children(node, style.and(inlineStyle(node)))
	}
}

func inlineStyle(node *html.Node) Style {
	switch node.Data {
	case "strong", "b", "th":
		return Bold
	case "em", "i":
		return Italic
	case "del", "s", "strike":
		return Struck
	case "a":
		return Cyan
	}
	return ""
}

// taskBox returns a task's checkbox and its number, which "issue task" takes as an argument.
func taskBox(node *html.Node) []Span {
	box := Plain("[ ]")
	if slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == "checked" }) {
		box = Green.Of("[x]")
	}
	index, _ := strconv.Atoi(attribute(node, "data-task"))
	return []Span{box, Faint.Of(" " + strconv.Itoa(index+1) + ". ")}
}

// target returns a link's URL in parentheses, unless the link's text already shows it.
func (d *document) target(link *html.Node) []Span {
	if class := attribute(link, "class"); class == "issue-link" || class == "user-mention" {
		return nil
	}
	var label strings.Builder
	for leaf := range link.Descendants() {
		if leaf.Type == html.TextNode {
			label.WriteString(leaf.Data)
		}
	}
	return d.address(attribute(link, "href"), label.String())
}

func (d *document) address(url, label string) []Span {
	if url == "" || url[0] == '#' || url == label || url == "mailto:"+label || url == "http://"+label {
		return nil
	}
	if url[0] == '/' && !strings.HasPrefix(url, "//") {
		url = d.siteURL + url
	}
	return []Span{Plain(" "), Faint.Of("(" + url + ")")}
}

// spansOf flattens a table's cell into one line.
func (d *document) spansOf(cell *html.Node) (spans []Span) {
	for node := range cell.Descendants() {
		switch {
		case node.Type == html.TextNode:
			spans = append(spans, inlineStyle(cell).and(inlineStyle(node.Parent)).Of(node.Data))
			if node.Parent.Data == "a" && node.NextSibling == nil {
				spans = append(spans, d.target(node.Parent)...)
			}
		case node.Data == "br":
			spans = append(spans, Plain(" "))
		case node.Data == "img":
			spans = append(spans, d.address(attribute(node, "src"), "")...)
		}
	}
	return spans
}

// tokenStyle colours code by the first letter of the highlighter's class.
func tokenStyle(node *html.Node) Style {
	class := attribute(node, "class")
	switch {
	case node.Data != "span" || class == "":
		return ""
	case class == "gd":
		return Red
	case class == "gi" || class[0] == 's':
		return Green
	case class[0] == 'k':
		return Magenta
	case class[0] == 'c':
		return Faint
	case class[0] == 'm' || class == "nf":
		return Cyan
	}
	return ""
}

func attribute(node *html.Node, name string) string {
	for _, a := range node.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}
