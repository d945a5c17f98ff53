package e2e

import (
	"net/http"
	"strings"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
	"forge/test/smtpd"
)

func TestARemovedMemberCannotComeBack(t *testing.T) {
	t.Parallel()
	smtp := smtpd.Start(t)
	server := harness.Start(t, harness.WithEnv("FORGE_SMTP_URL="+smtp.URL()))
	ada := server.User(t, "ada")
	for name, addedBeforeRemoval := range map[string]bool{"bob": true, "cy": false} {
		t.Run(name, func(t *testing.T) {
			ada, member, address := ada.With(t), server.User(t, name), name+"@home.example"
			web := member.Web()
			ada.SSH("org invite acme", address).OK()
			link := smtp.Next(address).Link(t, "/invitations/")
			if addedBeforeRemoval {
				web.Post("/settings/emails", fields("email", address)).Expect(http.StatusOK)
			}
			ada.SSH("org member remove acme", name).OK()
			if addedBeforeRemoval {
				server.Web(t).Get(link).Expect(http.StatusConflict, "was revoked")
			} else {
				web.Post("/settings/emails", fields("email", address)).Expect(http.StatusOK)
			}
			walk(web, smtp.Next(address).Link(t, "/settings/emails/"), nil, "Verify").Expect(http.StatusOK)
			member.SSH("invitation accept acme").Expect(1, "was revoked")

			ada.SSH("org invite acme", address).OK()
			member.SSH("invitation accept acme").OK()
		})
	}
	t.Run("by the join code", func(t *testing.T) {
		ada := ada.With(t)
		code, other := ada.SSH("org join-code create acme").OK(), ada.SSH("org join-code create acme").OK()
		signUp := func(name, code string) harness.Result {
			person := server.Stranger(t, name)
			return harness.Run(t, person.Command("ssh", "new@forge", "signup", name, "--email", person.Email, "--join", code))
		}
		signUp("dan", code).OK()
		web := server.Web(t)
		web.Post(smtp.Next("dan@example.com").Link(t, "/signup/confirm/"), nil).Expect(http.StatusOK)
		answer := ada.SSH("org member remove acme dan")
		signUp("dan2", code).Expect(1, "was revoked")
		answer.Expect(0, "Revoked the join code that starts with "+code[:4])
		signUp("fay", other).OK()
	})
}

func TestAnInvitationDoesNotTellWhoseAnAddressIs(t *testing.T) {
	t.Parallel()
	server := harness.Start(t)
	ada, bob, eve := server.User(t, "ada"), server.User(t, "bob"), server.User(t, "eve", harness.InOrg("elsewhere"))
	// seen is all that an owner sees after inviting an address, with the address left out.
	seen := func(address string) string {
		answer := ada.SSH("org invite acme", address).Expect(0)
		again := ada.SSH("org invite acme", address).Expect(1, "invited to acme already")
		entry := ada.SSH("org audit acme --jq .[0].summary").OK()
		return strings.ReplaceAll(answer.Stdout+answer.Stderr+again.Stderr+entry, address, "ADDRESS")
	}
	invited := func() string {
		var names []string
		for row := range strings.Lines(ada.SSH("org invitation list acme").OK()) {
			names = append(names, strings.Fields(row)[0])
		}
		return strings.Join(names, " ")
	}
	ada.SSH("org invite acme eve").OK()
	nobodys := seen("nobody@example.com")
	fixture.Equal(t, seen(eve.Email), nobodys)
	fixture.Equal(t, seen(bob.Email), nobodys)
	const addresses = "bob@example.com eve@example.com nobody@example.com"
	fixture.Equal(t, invited(), addresses+" eve")
	fixture.Equal(t, bob.SSH("invitation list --jq length").OK(), "0")
	fixture.Equal(t, eve.SSH("invitation list --jq length").OK(), "1")

	// Her answer closes only the invitation to her account, and she is not asked again.
	eve.SSH("invitation decline acme").OK()
	fixture.Equal(t, invited(), addresses)
	fixture.Equal(t, eve.SSH("invitation list --jq length").OK(), "0")

	// The other way round: the address first, and then the name.
	callAPI(t, server, ada, http.MethodGet, "/orgs/acme/memberships/eve", "").Expect(http.StatusNotFound)
	callAPI(t, server, ada, http.MethodPut, "/orgs/acme/memberships/eve", `{}`).Expect(http.StatusOK, `"pending"`)
	eve.SSH("invitation accept acme").OK()
	fixture.Equal(t, invited(), addresses)
}
