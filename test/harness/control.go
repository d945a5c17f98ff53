package harness

import (
	"bytes"
	"cmp"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// Control is a link or a submit button, with the request that a browser would make for it.
type Control struct {
	Text   string
	Method string
	URL    *url.URL
	Values url.Values // what its form holds

	fields    []string // that its form has, filled in or not
	multipart bool
}

// File is what a person chooses in a form's "file" field.
type File struct {
	Name, Content string
	Field         string // if it has another name
}

// Controls lists the page's links and submit buttons.
func (p Page) Controls() []Control {
	p.t.Helper()
	root, err := html.Parse(strings.NewReader(p.Body))
	check(p.t, err)
	var controls []Control
	for node := range root.Descendants() {
		control := Control{Method: http.MethodGet, Values: url.Values{}}
		target := attribute(node, "href")
		if form := formOf(node); node.Data == "button" && form != nil && attribute(node, "type") != "button" && attribute(form, "method") != "dialog" {
			target = cmp.Or(attribute(node, "formaction"), attribute(form, "action"))
			control.readForm(root, form, node)
		} else if node.Data != "a" || node.Type != html.ElementNode {
			continue
		}
		control.Text = cmp.Or(attribute(node, "aria-label"), strings.Join(strings.Fields(textOf(node)), " "))
		control.URL, err = p.URL.Parse(target)
		check(p.t, err)
		controls = append(controls, control)
	}
	return controls
}

// Control returns the last link or button whose text starts with name or, for a name such as
// "/labels", whose address ends with it. It fails the test if there is none.
func (p Page) Control(name string) Control {
	p.t.Helper()
	for _, control := range slices.Backward(p.Controls()) {
		if strings.HasPrefix(control.Text, name) || strings.HasPrefix(name, "/") && strings.HasSuffix(control.URL.RequestURI(), name) {
			return control
		}
	}
	p.t.Fatalf("%s has no control %q:\n%.6000s", p.URL, name, p.Body)
	return Control{}
}

// Use follows the link, or fills in the button's form and sends it. A field that the form lacks fails the test.
func (c *Client) Use(control Control, typed url.Values, files ...File) Page {
	c.t.Helper()
	values := maps.Clone(control.Values)
	for name, value := range typed {
		if !slices.Contains(control.fields, name) {
			c.t.Fatalf("the form of %q has no field %q", control.Text, name)
		}
		values[name] = value
	}
	target := *control.URL
	target.Fragment = ""
	switch {
	case control.multipart:
		return c.Upload(target.String(), values, files...)
	case control.Method == http.MethodPost:
		return c.Post(target.String(), values)
	case len(values) > 0:
		target.RawQuery = values.Encode()
	}
	return c.Get(target.String())
}

// Upload is Post for a form that can hold files.
func (c *Client) Upload(path string, form url.Values, files ...File) Page {
	c.t.Helper()
	var body bytes.Buffer
	writer := multipart.NewWriter(&body)
	for name, values := range form {
		for _, value := range values {
			check(c.t, writer.WriteField(name, value))
		}
	}
	for _, file := range files {
		part, err := writer.CreateFormFile(cmp.Or(file.Field, "file"), file.Name)
		check(c.t, err)
		_, err = part.Write([]byte(file.Content))
		check(c.t, err)
	}
	check(c.t, writer.Close())
	request := c.Request(http.MethodPost, path, &body)
	request.Header.Set("Content-Type", writer.FormDataContentType())
	return c.Do(request)
}

func (c *Control) readForm(root, form, button *html.Node) {
	c.Method = strings.ToUpper(cmp.Or(attribute(button, "formmethod"), attribute(form, "method"), http.MethodGet))
	c.multipart = attribute(form, "enctype") == "multipart/form-data"
	for field := range root.Descendants() {
		name, kind := attribute(field, "name"), attribute(field, "type")
		outside := attribute(field, "form") != "" && attribute(field, "form") == attribute(form, "id")
		if name == "" || !outside && formOf(field) != form {
			continue
		}
		c.fields = append(c.fields, name)
		ticked := has(field, "checked")
		switch {
		case field.Data == "textarea":
			c.Values.Add(name, textOf(field))
		case field.Data == "select":
			c.Values.Add(name, chosenOption(field))
		case kind == "checkbox" && ticked && !has(field, "value"):
			c.Values.Add(name, "on")
		case field == button, field.Data == "input" && kind != "file" && (ticked || kind != "checkbox" && kind != "radio"):
			c.Values.Add(name, attribute(field, "value"))
		}
	}
}

func chosenOption(list *html.Node) string {
	var chosen *html.Node
	for option := range list.Descendants() {
		if option.Data == "option" && (chosen == nil || has(option, "selected")) {
			chosen = option
		}
	}
	if chosen == nil {
		return ""
	}
	return attribute(chosen, "value")
}

func has(node *html.Node, name string) bool {
	return slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func formOf(node *html.Node) *html.Node {
	for ancestor := range node.Ancestors() {
		if ancestor.Data == "form" {
			return ancestor
		}
	}
	return nil
}

func attribute(node *html.Node, name string) string {
	for _, each := range node.Attr {
		if each.Key == name {
			return each.Val
		}
	}
	return ""
}

func textOf(node *html.Node) string {
	var text strings.Builder
	for inner := range node.Descendants() {
		if inner.Type == html.TextNode {
			text.WriteString(inner.Data)
		}
	}
	return text.String()
}
