package org

import (
	"net/url"
	"slices"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/collect"
	"forge/models/platform/paging"
	"forge/models/repos"
	"forge/web/pages"
	"forge/web/view"
)

type pinChoice struct {
	name   string
	stars  int
	chosen bool
}

func showPins(c *pages.Request, org access.Org) error {
	pins, err := c.Orgs.Pins(c.Context(), org)
	if err != nil {
		return err
	}
	names := collect.Map(pins, func(repo models.Repo) string { return repo.Name })
	return renderPins(c, org, &view.Form{Values: url.Values{"pins": names}}, nil)
}

func savePins(c *pages.Request, org access.Org) error {
	form := c.Form()
	names := form.Values["pins"]
	// Without JavaScript, "Move up" submits the form. Render it again in the new order, without saving.
	if raised := form.Sent("raise"); raised != nil {
		if at := slices.Index(names, *raised); at > 0 {
			names[at-1], names[at] = names[at], names[at-1]
		}
		return renderPins(c, org, form, nil)
	}
	if err := c.Orgs.SetPins(c.Context(), org, names); err != nil {
		return renderPins(c, org, form, err)
	}
	return c.RedirectWithFlash(Path(org, ""), "Saved the pins.")
}

func renderPins(c *pages.Request, org access.Org, form *view.Form, refusal error) error {
	if err := org.CheckManage(); err != nil {
		return err
	}
	public, err := c.Repos.List(c.Context(), c.Actor, repos.Filter{OwnerID: org.ID, Type: "public", Sort: "stars"}, paging.Page{Size: paging.MaxSize})
	if err != nil {
		return err
	}
	choices := pinChoices(public.Items, form.Values["pins"])
	if c.Partial() {
		return c.RenderForm(form, refusal, pinsForm(org, choices, form))
	}
	header, err := LoadHeader(c, org, "Pins")
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, pinsPage(header, choices, form))
}

// pinChoices puts the chosen repositories first, in their order.
func pinChoices(public []models.Repo, chosen []string) []pinChoice {
	place := make(map[string]int, len(chosen))
	for i, name := range chosen {
		place[name] = i - len(chosen) // negative, so that chosen repositories sort first
	}
	choices := collect.Map(public, func(repo models.Repo) pinChoice { return pinChoice{repo.Name, repo.Stars, place[repo.Name] < 0} })
	slices.SortStableFunc(choices, func(a, b pinChoice) int { return place[a.name] - place[b.name] })
	return choices
}
