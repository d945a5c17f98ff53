package view

import (
	"cmp"
	"net/url"

	"github.com/a-h/templ"

	"forge/models"
)

// Form holds a form's values and its validation error. The zero value is an empty form.
type Form struct {
	Values url.Values
	Err    *models.Error
	shown  bool // Err has been rendered
}

func (f *Form) Get(name string) string { return f.Values.Get(name) }

// Sent returns a field's value, or nil if the form has no such field.
func (f *Form) Sent(name string) *string {
	if !f.Values.Has(name) {
		return nil
	}
	return new(f.Get(name))
}

func (f *Form) Set(name, value string) *Form {
	if f.Values == nil {
		f.Values = url.Values{}
	}
	f.Values.Set(name, value)
	return f
}

// Failed reports whether the form's error is about the named field.
func (f *Form) Failed(name string) bool { return f.Err != nil && f.Err.Field == name }

// takeError returns the error's message on the first call and "" afterwards, so that it is rendered only once.
func (f *Form) takeError() string {
	if f.Err == nil || f.shown {
		return ""
	}
	f.shown = true
	return f.Err.Message
}

// Field describes one input. An error whose Field equals Name is shown under it.
type Field struct {
	Name         string
	Label        string
	ID           string // needed only where a page has two fields of one name
	Help         string
	Type         string // the type of an Input; "text" if empty
	Placeholder  string
	Autocomplete string
	Suggestions  []string // autocomplete values for an Input
	Rows         int      // the height of a TextArea
	Required     bool
	Autofocus    bool
	Verbatim     bool // turns off auto-capitalization and spell checking, for names, codes and keys
}

// Option is one of the values of a Select or of Radios.
type Option struct{ Value, Label, Help string }

func (f Field) id() string { return cmp.Or(f.ID, "field-"+f.Name) }

func (f Field) attributes(form *Form) templ.OrderedAttributes {
	var attributes templ.OrderedAttributes
	add := func(when bool, name, value string) {
		if when {
			attributes = append(attributes, templ.KeyValue[string, any]{Key: name, Value: value})
		}
	}
	failed := form.Failed(f.Name)
	add(true, "id", f.id())
	add(true, "name", f.Name)
	add(f.Placeholder != "", "placeholder", f.Placeholder)
	add(f.Autocomplete != "", "autocomplete", f.Autocomplete)
	add(len(f.Suggestions) > 0, "list", f.id()+"-suggestions")
	add(f.Required, "required", "")
	add(failed || f.Autofocus && (form.Err == nil || form.Err.Field == ""), "autofocus", "")
	add(f.Verbatim, "autocapitalize", "none")
	add(f.Verbatim, "spellcheck", "false")
	add(failed, "aria-invalid", "true")
	add(failed, "aria-describedby", f.id()+"-error")
	add(!failed && f.Help != "", "aria-describedby", f.id()+"-help")
	return attributes
}
