package e2e

import (
	"testing"

	"forge/test/browser"
)

func TestOrganizationPagesInABrowser(t *testing.T) {
	t.Parallel()
	k := startCompany(t)
	k.busy(t, "initech")
	k.run(t, "pins", browserPins)
	k.run(t, "filters", browserOrgFilters)
	k.run(t, "looks", browserOrgLooks)
}

func browserPins(t *testing.T, k company) {
	tab := browser.As(t, k.ada)
	tab.Visit("/initech")
	tab.WaitText(".pinned h2", "Popular repositories")
	tab.Click("[commandfor=pins]")
	tab.WaitText("[data-pins-left]", "0 remaining")
	tab.WaitFor("[value=dotfiles]:disabled")
	for _, name := range []string{"simulator", "sdk-go", "handbook"} {
		tab.Click("input[value=" + name + "]")
	}
	tab.Fill("[data-pins] [data-filter]", "HAND")
	tab.WaitGone("input[value=path-planner]")
	tab.Click("input[value=handbook]")
	tab.WaitText("[data-pins-left]", "2 remaining")
	tab.Fill("[data-pins] [data-filter]", "")
	tab.Click("[name=raise][value=handbook]")
	tab.Audit("org-pins")
	tab.Follow("[data-pins] .primary")
	tab.WaitText(".pinned h2", "Pinned")
	got := browser.Eval[string](tab, `[...document.querySelectorAll(".pin-cards a")].map((a) => a.innerText).join(" ")`)
	if want := "path-planner gripper-firmware handbook sdk-python"; got != want {
		t.Errorf("the pins are %q, want %q", got, want)
	}
}

func browserOrgFilters(t *testing.T, k company) {
	tab := browser.As(t, k.ada)
	tab.Visit("/initech")
	tab.Follow(`.top-languages [href$="language=Go"]`)
	tab.WaitGone(`[href="/initech/console"]`)
	tab.Fill("[name=type]", "public")
	tab.WaitGone(`[href="/initech/billing"]`)
	tab.WaitFor(`[href="/initech/sdk-go"]`)
	tab.Wait(`location.search.includes("type=public") && location.search.includes("language=Go")`)

	tab.Visit("/initech/people?role=member")
	tab.Fill("[name=query]", "whitfield")
	tab.WaitGone(`#results [href="/chidi"]`)
	tab.WaitPath("/initech/people?query=whitfield&role=member")
	tab.Click("#results summary")
	tab.Audit("org-role-menu")
	tab.Follow("#results [name=role][value=owner]")
	tab.WaitText(`.sidenav [href$="role=owner"] .counter`, "3")
}

func browserOrgLooks(t *testing.T, k company) {
	k.owner.Post("/initech/people/invite", fields("who", "linus.with.a.long.address@subdomain.example.com", "role", "owner")).Expect(200)
	k.owner.Post("/initech/people/invite", fields("who", "eve")).Expect(200)
	k.owner.Post("/initech/people/join-codes", fields("uses", "5", "expires", "7d")).Expect(200)
	tab := browser.As(t, k.ada)
	for _, page := range [][2]string{
		{"new", "/organizations/new"},
		{"overview", "/initech"},
		{"repositories", "/orgs/initech/repositories"},
		{"people", "/initech/people"},
		{"invitations", "/initech/people/invitations"},
		{"teams", "/initech/teams"},
		{"team", "/initech/teams/platform"},
		{"team-repositories", "/initech/teams/on-call/repositories"},
		{"team-settings", "/initech/teams/on-call/settings"},
		{"new-team", "/orgs/initech/new-team"},
		{"settings", "/organizations/initech/settings/profile"},
		{"audit-log", "/organizations/initech/settings/audit-log"},
	} {
		tab.Visit(page[1])
		tab.WaitGone(".error-page")
		tab.Audit("org-" + page[0])
	}
	tab.Visit("/initech/people/join-codes")
	tab.Follow("main form .primary")
	tab.WaitFor("#new-join-code")
	tab.Audit("org-join-codes")

	invited := browser.As(t, k.eve)
	invited.Visit("/initech")
	invited.WaitText(".invitations", "ada invited you to join initech as member.")
	invited.Audit("org-overview-invited")
	invited.Visit(k.smtp.Next(k.eve.Email).Link(t, "/invitations/"))
	invited.Audit("org-invitation")
	invited.Follow("main .primary")
	invited.WaitText(".owner-title", "Member")
}
