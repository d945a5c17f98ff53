package account

import (
	"cmp"
	"strings"

	"forge/web/pages"
)

const sessionsPath = "/settings/sessions"

func listSessions(c *pages.Request) error {
	browsers, err := c.Accounts.Sessions(c.Context(), c.Actor, c.Session())
	if err != nil {
		return err
	}
	return c.Render(sessionsPage(c.Frame("Browsers"), browsers))
}

func endSession(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	if err := c.Accounts.EndSession(c.Context(), c.Actor, id); err != nil {
		return err
	}
	return c.RedirectWithFlash(sessionsPath, "That browser is signed out.")
}

func endOtherSessions(c *pages.Request) error {
	if err := c.Accounts.SignOutOthers(c.Context(), c.Actor, c.Session()); err != nil {
		return err
	}
	return c.RedirectWithFlash(sessionsPath, "Your other browsers are signed out.")
}

// browserName summarizes a User-Agent, as in "Firefox on Linux". One User-Agent names several browsers, so the order matters.
func browserName(userAgent string) string {
	first := func(names [][2]string) string {
		for _, name := range names {
			if strings.Contains(userAgent, name[0]) {
				return name[1]
			}
		}
		return ""
	}
	browser := first([][2]string{{"Edg", "Edge"}, {"OPR/", "Opera"}, {"Firefox/", "Firefox"}, {"FxiOS/", "Firefox"},
		{"Chrome/", "Chrome"}, {"CriOS/", "Chrome"}, {"Safari/", "Safari"}})
	system := first([][2]string{{"Android", "Android"}, {"iPhone", "iOS"}, {"iPad", "iOS"}, {"Windows", "Windows"},
		{"Macintosh", "macOS"}, {"CrOS", "ChromeOS"}, {"Linux", "Linux"}})
	if browser == "" || system == "" {
		return cmp.Or(browser, userAgent, "Unknown browser")
	}
	return browser + " on " + system
}
