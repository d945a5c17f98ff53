package view

import (
	"errors"
	"io"

	"github.com/a-h/templ"

	"forge/static"
)

// Icon draws an Octicon in the colour of the text, or in that of a class such as "muted".
func Icon(name string, classes ...string) templ.Component {
	return inline(func(w io.Writer) error { return writeIcon(w, name, classes...) })
}

func writeIcon(w io.Writer, name string, classes ...string) error {
	address, err := static.Icon(name)
	if err != nil {
		return err
	}
	err = write(w, `<svg class="icon`)
	for _, class := range classes {
		err = errors.Join(err, write(w, " ", escape(class)))
	}
	return errors.Join(err, write(w, `" aria-hidden="true"><use href="`, address, `"/></svg> `))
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
