package e2e

import (
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

// TestDemo follows a newcomer from the sample to an account of their own.
func TestDemo(t *testing.T) {
	t.Parallel()
	server := harness.New(t)
	server.Forge("demo", "login").Expect(1, "no sample here")
	server.Forge("demo", "remvoe").Expect(2, `"remove"`)
	link := regexp.MustCompile(`/login/link/\S+`).FindString(server.Forge("demo").Expect(0, "forge demo remove", "setup link").Stdout)
	server.Forge("demo").Expect(1, "here already")
	server.Start()

	visitor, maintainer := server.Web(t), server.Web(t)
	visitor.Get("/sample").Expect(http.StatusOK, "Made by forge demo", "/sample/tally", "/sample/handbook")
	visitor.Get("/sample/tally/commits/main").Expect(http.StatusOK, "Count the words of standard input", "Break ties alphabetically")
	visitor.Get("/sample/tally/issues?q=is:closed").Expect(http.StatusOK, "Punctuation sticks to words", "Ties come out")
	visitor.Get("/sample/tally/pull/12").Expect(http.StatusOK, "This panics when", "yours to merge", "nothing was run")
	visitor.Get("/sample/release").Expect(http.StatusNotFound)
	maintainer.Use(maintainer.Get(link).Control(link), nil).Expect(http.StatusOK)
	maintainer.Get("/notifications").Expect(http.StatusOK, "A word of more than 64 KiB")
	maintainer.Get("/sample/teams").Expect(http.StatusOK, "quality")

	var exposed int
	fixture.OK(t, server.DB(t).QueryRowContext(t.Context(), `SELECT (SELECT count(*) FROM users WHERE admin OR password_hash <> '' OR NOT sample)
		+ (SELECT count(*) FROM ssh_keys) + (SELECT count(*) FROM tokens) + (SELECT count(*) FROM domain_events WHERE queue = 'mail')`).Scan(&exposed))
	fixture.Equal(t, exposed, 0)

	// Data that someone created with a sample account is not deleted with the sample.
	maintainer.Use(maintainer.Get("/new").Control("Create repository"), url.Values{"owner": {"sample-maintainer"}, "name": {"mine"}}).Expect(http.StatusOK)
	server.Forge("demo", "remove").Expect(1, "sample-maintainer has repositories")
	visitor.Get("/sample-ci").Expect(http.StatusOK, "Not a person")
	maintainer.Use(maintainer.Get("/sample-maintainer/mine/settings").Control("/delete"), url.Values{"confirm": {"sample-maintainer/mine"}})
	server.Forge("demo", "remove").Expect(0, "Removed the sample")
	visitor.Get("/sample/tally").Expect(http.StatusNotFound)

	// The same again beside a running server, whose setup code must stay valid.
	server.Forge("demo").OK()
	ada := server.Stranger(t, "ada")
	harness.Run(t, ada.Command("ssh", "new@forge", "signup", "ada", "--email", ada.Email, "--create-org", "acme", "--setup-code", server.SetupCode())).OK()
	ada.Git("", "clone", "-q", "forge:sample/tally.git").OK()
	ada.Git("tally", "fsck", "--strict").OK()
	server.Forge("demo", "remove").OK()
	fixture.Equal(t, server.Forge("admin", "user", "list").OK(), "ada\tada@example.com\tacme\tadmin\tactive")
	server.Forge("demo").Expect(1, "in use")
}
