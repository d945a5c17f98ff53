package e2e

import (
	"testing"

	"forge/test/browser"
)

func TestDeletingTextsInABrowser(t *testing.T) {
	t.Parallel()
	startTextSite(t)("api", func(t *testing.T, s textSite) {
		link, _ := s.attach(s.eve, "trace")
		s.open(s.eve, "Key hunter2 fails", "My token is hunter2\n\n"+link)
		s.edit(s.eve, 1, "My token is hunter2, still\n\n"+link)
		s.edit(s.eve, 1, "My token is gone\n\n"+link)
		s.eve.SSH("issue edit", s.issue(1), "--title The key fails").OK()
		tab := browser.As(t, s.Person)

		stay(t, tab, s.page(1))
		tab.Click(".byline summary")
		tab.Click(".history details:nth-of-type(2) summary")
		tab.Audit("issue-history-menu")
		tab.Follow(".history details[open] button")
		tab.WaitText(".history", "Deleted")
		tab.Audit("issue-history")

		stay(t, tab, s.page(1))
		tab.Click(`.post [aria-label="Actions"]`)
		tab.WaitText(".post .menu-panel .text-danger", "Delete log.txt")
		tab.Audit("issue-delete-attachment")
		tab.Follow(".post .menu-panel .text-danger")
		tab.WaitText("body", "Deleted the attachment log.txt")

		stay(t, tab, s.page(1))
		tab.Follow(".side-action.text-danger")
		tab.WaitText("body", "Deleted acme/api#1")
	})
}
