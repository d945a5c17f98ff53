package org

import (
	"forge/models/orgs"
	"forge/web/pages"
	"forge/web/view"
)

const createTitle = "New organization"

func showCreate(c *pages.Request) error {
	return c.Render(createPage(c.Frame(createTitle), &view.Form{}))
}

func create(c *pages.Request) error {
	form := c.Form()
	org, err := c.Orgs.Create(c.Context(), c.Actor, form.Get("slug"), ProfileOf(form))
	if err != nil {
		return c.RenderFormError(form, err, createPage(c.Frame(createTitle), form))
	}
	return c.RedirectWithFlash(Path(org, ""), "Created "+org.Slug+". You are its owner.")
}

// ProfileOf returns the profile fields in the form. Fields that were not sent are nil.
func ProfileOf(form *view.Form) orgs.Profile {
	profile := orgs.Profile{
		DisplayName: form.Sent("display_name"), Description: form.Sent("description"),
		Website: form.Sent("website"), Location: form.Sent("location"), BillingEmail: form.Sent("billing_email"),
	}
	if creators := form.Sent("repo_creators"); creators != nil {
		profile.MembersCanCreateRepos = new(*creators == "members")
	}
	if publishers := form.Sent("repo_publishers"); publishers != nil {
		profile.MembersCanPublishRepos = new(*publishers == "members")
	}
	return profile
}
