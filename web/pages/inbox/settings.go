package inbox

import (
	"forge/models"
	"forge/models/notify"
	"forge/models/platform/paging"
	"forge/web/pages"
	"forge/web/view"
)

type settings struct {
	mailbox      *notify.Mailbox
	watches      paging.List[notify.Watched]
	pager        view.Pager
	unsubscribed []notify.NamedThread
}

func showSettings(c *pages.Request) (err error) {
	var s settings
	if s.mailbox, err = c.Notify.Mailbox(c.Context(), c.Actor); err != nil {
		return err
	}
	if s.watches, err = c.Notify.Watches(c.Context(), c.Actor, c.Page()); err != nil {
		return err
	}
	if s.unsubscribed, err = c.Notify.UnsubscribedThreads(c.Context(), c.Actor); err != nil {
		return err
	}
	s.pager = view.ListPager(c.R.URL, c.Page(), s.watches)
	return c.Render(settingsPage(c.Frame("Notifications"), s, new(view.Form).Set("mail", string(s.mailbox.Mode))))
}

func saveMailMode(c *pages.Request) error {
	mode, err := notify.ParseMailMode(c.Form().Get("mail"))
	if err == nil {
		err = c.Notify.SetMailMode(c.Context(), c.Actor, mode)
	}
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(settingsPath, "Saved your choice for mail.")
}

func resetWatch(c *pages.Request) error {
	id, err := c.Number("id")
	if err != nil {
		return err
	}
	repo, err := c.Repos.Get(c.Context(), c.Actor, id)
	if err == nil {
		err = c.Repos.Watch(c.Context(), repo, models.WatchParticipating)
	}
	if err != nil {
		return err
	}
	return c.RedirectWithFlash(settingsPath, "You now hear of "+repo.FullName()+" where you take part.")
}
