package webhook

import (
	"forge/web/pages"
	"forge/web/view"
)

func show(c *pages.Request, h hook) error {
	list, err := c.Webhooks.Deliveries(c.Context(), h.holder, h.ID, c.Page())
	if err != nil {
		return err
	}
	return render(c, h.holder, nil, nil, hookView(h, c.R.URL.RequestURI(), list.Items, view.ListPager(c.R.URL, c.Page(), list)))
}

func ping(c *pages.Request, h hook) error {
	if _, err := c.Webhooks.Ping(c.Context(), h.holder, h.ID); err != nil {
		return err
	}
	return c.RedirectWithFlash(h.path(""), "Queued a ping.")
}

func showDelivery(c *pages.Request, h hook) error {
	id, err := c.Number("delivery")
	if err != nil {
		return err
	}
	delivery, err := c.Webhooks.Delivery(c.Context(), h.holder, h.ID, id)
	if err != nil {
		return err
	}
	return render(c, h.holder, nil, nil, deliveryView(h, delivery))
}

func redeliver(c *pages.Request, h hook) error {
	id, err := c.Number("delivery")
	if err != nil {
		return err
	}
	if _, err := c.Webhooks.Redeliver(c.Context(), h.holder, h.ID, id); err != nil {
		return err
	}
	return c.RedirectWithFlash(h.path(""), "Queued the payload again.")
}
