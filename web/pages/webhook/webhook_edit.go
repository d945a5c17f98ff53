package webhook

import (
	"slices"
	"strings"

	"forge/models"
	"forge/models/webhooks"
	"forge/web/pages"
	"forge/web/view"
)

func showNew(c *pages.Request, holder webhooks.Holder) error {
	if err := holder.CheckChange(); err != nil {
		return err
	}
	form := formOf(webhooks.Default())
	return render(c, holder, form, nil, newForm(holder, form))
}

func create(c *pages.Request, holder webhooks.Holder) error {
	if err := holder.CheckChange(); err != nil {
		return err
	}
	form := c.Form()
	created, err := c.Webhooks.Create(c.Context(), holder, settingsOf(form))
	if err != nil {
		return render(c, holder, form, err, newForm(holder, form))
	}
	return c.RedirectWithFlash(holder.HookPath(created.ID), "Added the webhook.")
}

func showEdit(c *pages.Request, h hook) error {
	if err := h.holder.CheckChange(); err != nil {
		return err
	}
	form := formOf(h.Webhook)
	return render(c, h.holder, form, nil, editForm(h, form))
}

func edit(c *pages.Request, h hook) error {
	form := c.Form()
	if _, err := c.Webhooks.Edit(c.Context(), h.holder, h.ID, settingsOf(form)); err != nil {
		return render(c, h.holder, form, err, editForm(h, form))
	}
	return c.RedirectWithFlash(h.path(""), "Saved the webhook.")
}

func adopt(c *pages.Request, h hook) error {
	if _, err := c.Webhooks.Adopt(c.Context(), h.holder, h.ID); err != nil {
		return err
	}
	return c.RedirectWithFlash(h.path(""), "Adopted the webhook.")
}

func remove(c *pages.Request, h hook) error {
	if _, err := c.Webhooks.Delete(c.Context(), h.holder, h.ID); err != nil {
		return err
	}
	return c.RedirectWithFlash(h.holder.Path(), "Deleted the webhook.")
}

func formOf(row *models.Webhook) *view.Form {
	form := new(view.Form).Set("url", row.URL).Set("content_type", row.ContentType)
	form.Values["events"] = row.Events
	if row.Active {
		form.Set("active", "on")
	}
	if !row.InsecureSSL {
		form.Set("verify_ssl", "on")
	}
	return form
}

// settingsOf reads the form. An empty secret field keeps the stored secret, since the form never shows it.
func settingsOf(form *view.Form) webhooks.Settings {
	settings := webhooks.Settings{
		URL: new(form.Get("url")), ContentType: form.Sent("content_type"), Events: append([]string{}, form.Values["events"]...),
		InsecureSSL: new(form.Get("verify_ssl") != "on"), Active: new(form.Get("active") == "on"),
	}
	if secret := strings.TrimSpace(form.Get("secret")); secret != "" || form.Get("no_secret") == "on" {
		settings.Secret = &secret
	}
	return settings
}

// eventChoices lists the event checkboxes. It includes the webhook's GitHub-only events, because saving would otherwise drop them.
func eventChoices(form *view.Form) []view.Option {
	choices := []view.Option{{Value: webhooks.AllEvents, Label: "All events", Help: "Also those that are not ticked"}}
	for _, kind := range webhooks.Kinds() {
		choices = append(choices, view.Option{Value: kind.Name, Label: kind.Name, Help: kind.Meaning})
	}
	for _, name := range webhooks.UnsupportedEvents(&models.Webhook{Events: form.Values["events"]}) {
		choices = append(choices, view.Option{Value: name, Label: name, Help: "Only GitHub sends this"})
	}
	return choices
}

func chosen(form *view.Form, event string) bool { return slices.Contains(form.Values["events"], event) }
