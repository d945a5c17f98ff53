package markup

import (
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// element makes an element from its name and pairs of attribute and value.
func element(name string, attributes ...string) *html.Node {
	node := &html.Node{Type: html.ElementNode, Data: name}
	for pair := range slices.Chunk(attributes, 2) {
		setAttr(node, pair[0], pair[1])
	}
	return node
}

func textNode(text string) *html.Node { return &html.Node{Type: html.TextNode, Data: text} }

func withText(node *html.Node, text string) *html.Node {
	node.AppendChild(textNode(text))
	return node
}

func is(node *html.Node, names ...string) bool {
	return node != nil && node.Type == html.ElementNode && slices.Contains(names, node.Data)
}

func isBlock(node *html.Node) bool {
	return node.Type == html.ElementNode && listed(blockTags, node.Data)
}

func isHeading(name string) bool { return len(name) == 2 && name[0] == 'h' && isDigit(name[1]) }

// elements returns the elements under root with one of the names. It returns a slice so that the caller can modify
// the tree as it iterates.
func elements(root *html.Node, names ...string) []*html.Node {
	var found []*html.Node
	for node := range root.Descendants() {
		if is(node, names...) {
			found = append(found, node)
		}
	}
	return found
}

func closest(node *html.Node, name string) *html.Node {
	for above := range node.Ancestors() {
		if is(above, name) {
			return above
		}
	}
	return nil
}

// textOf returns the text under node, including the alt text of images.
func textOf(node *html.Node) string {
	if node.Type == html.TextNode {
		return node.Data
	}
	var text strings.Builder
	for below := range node.Descendants() {
		if below.Type == html.TextNode {
			text.WriteString(below.Data)
		} else {
			text.WriteString(attr(below, "alt"))
		}
	}
	return text.String()
}

func attr(node *html.Node, key string) string {
	for _, a := range node.Attr {
		if a.Key == key {
			return a.Val
		}
	}
	return ""
}

// setAttr replaces every attribute named key. An empty value removes them.
func setAttr(node *html.Node, key, value string) {
	node.Attr = slices.DeleteFunc(node.Attr, func(a html.Attribute) bool { return a.Key == key })
	if value != "" {
		node.Attr = append(node.Attr, html.Attribute{Key: key, Val: value})
	}
}

func replace(node, with *html.Node) {
	node.Parent.InsertBefore(with, node)
	node.Parent.RemoveChild(node)
}
