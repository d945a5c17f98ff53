package pages

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"forge/web/view"
)

const (
	sessionCookie = "forge_session"
	themeCookie   = "forge_theme"
	flashCookie   = "forge_flash"
	unsentCookie  = "forge_unsent"

	maxCookieAge = 400 * 24 * time.Hour
)

// SetTheme stores the visitor's theme in a cookie.
func (c *Request) SetTheme(theme view.Theme) { c.setCookie(themeCookie, string(theme), maxCookieAge) }

// ReportAccessLoss reports what ended because an operation took someone's access away. If err is nil, it adds the sentences to the
// next flash message. It returns err.
func (c *Request) ReportAccessLoss(sentences []string, err error) error {
	if err == nil {
		c.ended = append(c.ended, sentences...)
	}
	return err
}

// setFlash stores a message that the next page shows once, followed by the sentences that ReportAccessLoss collected.
func (c *Request) setFlash(message string) {
	message = strings.Join(append([]string{message}, c.ended...), " ")
	c.setCookie(flashCookie, url.QueryEscape(message), time.Minute)
}

func (c *Request) takeFlash() string {
	message, _ := url.QueryUnescape(c.cookie(flashCookie)) // an invalid cookie gives ""
	if message != "" {
		c.clearCookie(flashCookie)
	}
	return message
}

func (c *Request) cookie(name string) string {
	cookie, err := c.R.Cookie(c.cookieName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (c *Request) setCookie(name, value string, lifetime time.Duration) {
	http.SetCookie(c.W, &http.Cookie{
		Name: c.cookieName(name), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: c.Site.Secure(),
	})
}

func (c *Request) clearCookie(name string) { c.setCookie(name, "", -time.Second) }

// cookieName adds the __Host- prefix under HTTPS, which stops sibling domains from setting the cookie.
func (c *Request) cookieName(name string) string {
	if c.Site.Secure() {
		return "__Host-" + name
	}
	return name
}
