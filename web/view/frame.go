// Package view holds the page layout, called the frame, and the components that pages share.
package view

import (
	"net/url"

	"forge/models"
	"forge/models/platform/urls"
)

// Frame is the data for the layout around a page's content.
type Frame struct {
	Title    string
	Site     urls.Site
	Viewer   *models.User // nil for an anonymous visitor
	Theme    Theme
	URL      *url.URL // the requested URL
	ReturnTo string   // the path to return to after signing in or changing the theme
	Flash    string   // a one-time message from the previous request
	// Unsent is the input of a form that could be neither saved nor rendered again. The page shows it for the user to copy.
	Unsent url.Values
	// Unread reports whether there are unread notifications. Only the top bar calls it, so htmx fragments skip the query.
	Unread func() bool

	Impersonator *models.User // the administrator who is impersonating Viewer, if any
	WriteMode    bool         // whether the impersonator may make changes
}

type Theme string

const (
	ThemeSystem Theme = "system"
	ThemeLight  Theme = "light"
	ThemeDark   Theme = "dark"
)

// ParseTheme parses a stored or submitted theme. An unknown value gives ThemeSystem.
func ParseTheme(value string) Theme {
	if theme := Theme(value); theme == ThemeLight || theme == ThemeDark {
		return theme
	}
	return ThemeSystem
}

// Tone is a semantic colour. Its value is a CSS class.
type Tone string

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

// LoginURL returns the URL of the sign-in page, which redirects to path afterwards.
func LoginURL(path string) string {
	if path == "" || path == "/" {
		return "/login"
	}
	return "/login?return_to=" + url.QueryEscape(path)
}

// WithQuery returns the path and query of u with one parameter set, or removed if value is empty.
// It also removes "page", because the page number belonged to the previous list.
func WithQuery(u *url.URL, name, value string) string {
	query := u.Query()
	query.Del("page")
	query.Del(name)
	if value != "" {
		query.Set(name, value)
	}
	return (&url.URL{Path: u.Path, RawPath: u.RawPath, RawQuery: query.Encode()}).String()
}
