// Package hook serves the webhooks of repositories and organizations, and their deliveries.
package hook

import (
	"net/http"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/webhooks"
	"forge/web/api"
)

type subject struct {
	*models.Webhook

	holder webhooks.Holder
}

func Mount(t *api.Table) {
	for _, hooks := range []api.Group[webhooks.Holder]{
		api.Under(t.Repo(), "/hooks", func(_ *api.Request, repo access.Repo) (webhooks.Holder, error) { return webhooks.OfRepo(repo), nil }),
		api.Under(t.Org(), "/hooks", func(_ *api.Request, org access.Org) (webhooks.Holder, error) { return webhooks.OfOrg(org), nil }),
	} {
		api.List(hooks, "", "List the webhooks", list)
		api.Handle(hooks, http.MethodPost, "", "Create a webhook", create)
		hook := api.Under(hooks, "/{hook_id}", find)
		api.Get(hook, "", "Get a webhook", get)
		api.Handle(hook, http.MethodPatch, "", "Change a webhook", update)
		api.Action(hook, http.MethodDelete, "", "Delete a webhook", func(c *api.Request, hook subject) error {
			_, err := c.Webhooks.Delete(c.Context(), hook.holder, hook.ID)
			return err
		})
		api.Action(hook, http.MethodPost, "/pings", "Ping a webhook", func(c *api.Request, hook subject) error {
			_, err := c.Webhooks.Ping(c.Context(), hook.holder, hook.ID)
			return err
		})
		api.Action(hook, http.MethodPost, "/adopt", "Adopt a webhook", func(c *api.Request, hook subject) error {
			_, err := c.Webhooks.Adopt(c.Context(), hook.holder, hook.ID)
			return err
		}).ForgeOnly()
		api.Get(hook, "/config", "Get where and how a webhook posts", getConfig)
		api.Handle(hook, http.MethodPatch, "/config", "Change where and how a webhook posts", updateConfig)
		api.List(hook, "/deliveries", "List a webhook's deliveries", listDeliveries).ByCursor().Rejects("status")
		api.Get(hook, "/deliveries/{delivery_id}", "Get a delivery", getDelivery)
		api.Handle(hook, http.MethodPost, "/deliveries/{delivery_id}/attempts", "Send a delivery again", redeliver).Returns(http.StatusAccepted)
	}
}

func find(c *api.Request, holder webhooks.Holder) (subject, error) {
	id, err := c.Number("hook_id")
	if err != nil {
		return subject{}, err
	}
	hook, err := c.Webhooks.Get(c.Context(), holder, id)
	return subject{hook, holder}, err
}

func list(c *api.Request, holder webhooks.Holder) (paging.List[rest.Hook], error) {
	hooks, err := c.Webhooks.List(c.Context(), holder)
	return api.Convert(api.Paginate(c, hooks), func(hook models.Webhook) rest.Hook { return c.REST.Hook(holder.Name(), &hook) }), err
}

func get(c *api.Request, hook subject) (rest.Hook, error) {
	return c.REST.Hook(hook.holder.Name(), hook.Webhook), nil
}

func getConfig(c *api.Request, hook subject) (rest.HookConfig, error) {
	return c.REST.Hook(hook.holder.Name(), hook.Webhook).Config, nil
}

func listDeliveries(c *api.Request, hook subject) (paging.List[rest.Delivery], error) {
	deliveries, err := c.Webhooks.Deliveries(c.Context(), hook.holder, hook.ID, c.Page())
	return api.Convert(deliveries, c.REST.Delivery), err
}

func getDelivery(c *api.Request, hook subject) (rest.FullDelivery, error) {
	id, err := c.Number("delivery_id")
	if err != nil {
		return rest.FullDelivery{}, err
	}
	delivery, err := c.Webhooks.Delivery(c.Context(), hook.holder, hook.ID, id)
	if err != nil {
		return rest.FullDelivery{}, err
	}
	return c.REST.FullDelivery(delivery), nil
}

func redeliver(c *api.Request, hook subject, _ api.None) (empty struct{}, err error) {
	id, err := c.Number("delivery_id")
	if err == nil {
		_, err = c.Webhooks.Redeliver(c.Context(), hook.holder, hook.ID, id)
	}
	return empty, err
}
