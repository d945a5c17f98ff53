// Package view holds the frame around every page and the components that pages are made of.
package view

import (
	"net/url"

	"forge/models"
	"forge/models/platform/urls"
)

// Frame is what a page shows around its own content.
type Frame struct {
	Title    string
	Site     urls.Site
	Viewer   *models.User // nil for an anonymous visitor
	Theme    Theme
	URL      *url.URL // of this page
	ReturnTo string   // where signing in or changing the theme leads back to
	Flash    string   // what the previous request has done
	// Unsent is what was entered in a form that could be neither saved nor drawn again.
	Unsent url.Values
	// Unread reports whether the bell rings. It is called only if the top bar is drawn, so a part of a page costs no query.
	Unread func() bool

	Impersonator *models.User // the administrator who views the site as Viewer, if any
	WriteMode    bool         // whether they may make changes
}

// Theme is the visitor's choice of colours.
type Theme string

// The themes.
const (
	ThemeSystem Theme = "system"
	ThemeLight  Theme = "light"
	ThemeDark   Theme = "dark"
)

// ParseTheme reads a stored or submitted choice. Anything unknown follows the system.
func ParseTheme(value string) Theme {
	if theme := Theme(value); theme == ThemeLight || theme == ThemeDark {
		return theme
	}
	return ThemeSystem
}

// Tone is the meaning of a colour.
type Tone string

// The tones.
const (
	Neutral Tone = "tone-neutral"
	Info    Tone = "tone-info"
	Success Tone = "tone-success"
	Warning Tone = "tone-warning"
	Danger  Tone = "tone-danger"
	Done    Tone = "tone-done"
)

// Link is an entry in tabs, a sidebar or a menu.
type Link struct {
	Text   string
	URL    string
	Icon   string
	Count  int64 // shown unless it is zero
	Hidden bool  // for an entry that this viewer may not use
}

// LoginURL returns the sign-in page that leads back to path.
func LoginURL(path string) string {
	if path == "" || path == "/" {
		return "/login"
	}
	return "/login?return_to=" + url.QueryEscape(path)
}

// WithQuery returns the path and query of u with one parameter set, or removed
// if value is empty. The page number goes, since it counted another list.
func WithQuery(u *url.URL, name, value string) string {
	query := u.Query()
	query.Del("page")
	query.Del(name)
	if value != "" {
		query.Set(name, value)
	}
	return (&url.URL{Path: u.Path, RawPath: u.RawPath, RawQuery: query.Encode()}).String()
}
