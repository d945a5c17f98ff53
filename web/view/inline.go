package view

import (
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"forge/models"
)

// The components of this file stand hundreds of times on a page, where a template's
// cost for each attribute adds up. So they are written by hand, and must escape by hand.

// write sends pieces of HTML.
func write(w io.Writer, pieces ...string) error {
	for _, piece := range pieces {
		if _, err := io.WriteString(w, piece); err != nil {
			return err
		}
	}
	return nil
}

// inline is a component that needs no context.
type inline func(w io.Writer) error

func (draw inline) Render(_ context.Context, w io.Writer) error { return draw(w) }

func escape(text string) string { return templ.EscapeString(text) }

// Avatar draws a person's picture, size pixels wide, or their initial on a colour that follows from their name.
// It is decoration: put the name beside it, or in an aria-label around it.
func Avatar(person models.Person, size int) templ.Component {
	return avatar("avatar", person.Login, person.Avatar, size)
}

// OrgAvatar is Avatar for an organization.
func OrgAvatar(org *models.Org, size int) templ.Component {
	return avatar("avatar org", org.Slug, org.Avatar, size)
}

func avatar(class, name, image string, size int) inline {
	return func(w io.Writer) error {
		if image != "" {
			return write(w, `<img class="`, class, `" style="--size:`, strconv.Itoa(size), `px" src="/avatars/`, escape(image), `" alt="" loading="lazy">`)
		}
		return write(w, `<span class="`, class, `" style="--size:`, strconv.Itoa(size), `px;--hue:`, strconv.Itoa(int(hue(name))),
			`" data-initial="`, escape(initial(name)), `" aria-hidden="true"></span>`)
	}
}

func initial(name string) string {
	for _, first := range name {
		return strings.ToUpper(string(first))
	}
	return ""
}

// PersonLink is a person's name, which leads to their profile unless the account was deleted. Like Time, it starts with a space.
func PersonLink(person models.Person) templ.Component {
	login := escape(person.Login)
	return inline(func(w io.Writer) error {
		if person.ID == 0 {
			return write(w, ` <strong>`, login, `</strong>`)
		}
		return write(w, ` <a class="quiet" href="/`, login, `"><strong>`, login, `</strong></a>`)
	})
}

// Time reads "3 hours ago", "in 2 days" or "on Mar 1, 2027", with the exact time on hover.
// It starts with a space, because templ drops the one before a component.
func Time(t time.Time) templ.Component {
	utc := t.UTC()
	return inline(func(w io.Writer) error {
		return write(w, ` <time datetime="`, utc.Format(time.RFC3339), `" title="`, utc.Format("Jan 2, 2006, 15:04"), ` UTC" data-relative>`, relative(utc, time.Now()), `</time>`)
	})
}

// Badge is a small fact beside a name, such as "Private".
func Badge(text string) templ.Component {
	return inline(func(w io.Writer) error {
		return write(w, `<span class="badge">`, escape(text), `</span>`)
	})
}

// Label is a chip in a colour of six hex digits, with text that is readable on it.
func Label(name, color string) templ.Component {
	style := labelStyle(color)
	return inline(func(w io.Writer) error {
		return write(w, `<span class="label" style="`, string(style), `">`, escape(name), `</span>`)
	})
}

// Language is the name of a programming language, after a dot in its colour.
func Language(name string) templ.Component {
	return inline(func(w io.Writer) error {
		return write(w, `<span class="language"><span class="swatch" style="background:`, LanguageColor(name), `"></span>`, escape(name), `</span>`)
	})
}

// repoFact is an icon with a count or a name. spoken tells a screen reader what the icon shows.
func repoFact(icon, text, spoken string) templ.Component {
	return inline(func(w io.Writer) error {
		err := errors.Join(write(w, `<span>`), writeIcon(w, icon), write(w, escape(text)))
		if spoken != "" {
			err = errors.Join(err, write(w, ` <span class="sr-only">`, escape(spoken), `</span>`))
		}
		return errors.Join(err, write(w, `</span>`))
	})
}

// linkContent is a link's icon, text and count.
func linkContent(link Link) templ.Component {
	return inline(func(w io.Writer) error {
		if link.Icon != "" {
			if err := writeIcon(w, link.Icon); err != nil {
				return err
			}
		}
		if link.Count == 0 {
			return write(w, escape(link.Text), " ")
		}
		return write(w, escape(link.Text), ` <span class="counter">`, Number(link.Count), `</span>`)
	})
}

// RowButton is a small icon that posts to path, and then leads back to returnTo. boost is the form's hx-boost.
func RowButton(path, boost, returnTo, icon, label string) templ.Component {
	return inline(func(w io.Writer) error {
		label := escape(label)
		return errors.Join(
			write(w, `<form method="post" action="`, escape(string(templ.URL(path))), `" hx-boost="`, escape(boost),
				`"><button class="btn ghost square" name="return_to" value="`, escape(returnTo), `" aria-label="`, label, `" title="`, label, `">`),
			writeIcon(w, icon), write(w, `</button></form>`))
	})
}

// Markdown shows HTML that package markup has rendered and sanitized.
func Markdown(html string) templ.Component {
	return inline(func(w io.Writer) error {
		return write(w, `<div class="markdown" hx-ignore>`, html, `</div>`)
	})
}

// LazyMenu is a menu whose panel is fetched from path when it opens. Its children are the button's content.
// Without the script the panel holds a link to path, which must then answer with a whole page.
func LazyMenu(path, label, buttonClass string) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		button := templ.GetChildren(ctx)
		return lazyMenu(templ.ClearChildren(ctx), w, path, label, buttonClass, button)
	})
}

// IconMenu is a LazyMenu whose button is a small icon.
func IconMenu(path, label, icon string) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		return lazyMenu(ctx, w, path, label, "btn ghost small square", Icon(icon))
	})
}

func lazyMenu(ctx context.Context, w io.Writer, path, label, buttonClass string, button templ.Component) error {
	label = escape(label)
	return errors.Join(
		write(w, `<details class="menu"><summary class="`, escape(buttonClass), `" aria-label="`, label, `">`),
		button.Render(ctx, w),
		write(w, `</summary><div class="menu-panel"><a href="`, escape(string(templ.URL(path))), `" data-lazy>`, label, `…</a></div></details>`),
	)
}
