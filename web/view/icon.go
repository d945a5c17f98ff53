package view

import (
	"context"
	"io"
	"strings"

	"github.com/a-h/templ"

	"forge/static"
)

// Icon draws an Octicon in the colour of the text, or in that of a class such as "muted".
func Icon(name string, classes ...string) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error {
		address, err := static.Icon(name)
		if err != nil {
			return err
		}
		class := strings.TrimSpace("icon " + templ.EscapeString(strings.Join(classes, " ")))
		_, err = io.WriteString(w, `<svg class="`+class+`" aria-hidden="true"><use href="`+address+`"/></svg> `)
		return err
	})
}

func (t Tone) icon() string {
	switch t {
	case Success, Done:
		return "check-circle"
	case Warning, Danger:
		return "alert"
	default:
		return "info"
	}
}

func (t Tone) role() string {
	if t == Danger {
		return "alert"
	}
	return "status"
}
