package e2e

import (
	"strings"
	"testing"

	"forge/test/browser"
	"forge/test/harness"
)

func TestAFoldedReviewCommentOpensInPlace(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	l := newLeak(t, server, server.User(t, "ada"), "acme/api")
	l.openPull()
	// Most of each comment is in a hidden element, which keeps the page short.
	for range 11 {
		l.SSHInput("A long log <!-- "+strings.Repeat("x", 60_000)+" -->", "pr thread reply 2 1 -R acme/api --body-file -").OK()
	}

	tab := browser.As(t, l.Person)
	stay(t, tab, "/acme/api/pull/2")
	tab.WaitText(".discussion .post:last-of-type", "This comment is long")
	tab.Audit("pull-folded-comment")
	tab.Click(`.discussion [href$="/text"]`)
	tab.WaitText(".discussion .post:last-of-type", "A long log")
}
