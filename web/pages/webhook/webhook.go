// Package webhook has the settings pages for the webhooks of repositories and organizations.
package webhook

import (
	"strconv"

	"github.com/a-h/templ"

	"forge/models"
	"forge/models/access"
	"forge/models/webhooks"
	"forge/web/pages"
	"forge/web/pages/org"
	"forge/web/view"
)

type handler func(c *pages.Request, holder webhooks.Holder) error

func Mount(r pages.Router) {
	mount(r.SignedIn(), "/{owner}/{repo}/settings/hooks", func(handle handler) pages.Handler {
		return pages.InRepo(func(c *pages.Request, repo access.Repo) error { return handle(c, webhooks.OfRepo(repo)) })
	})
	mount(r.SignedIn(), "/organizations/{owner}/settings/hooks", func(handle handler) pages.Handler {
		return pages.InOrg(func(c *pages.Request, in access.Org) error { return handle(c, webhooks.OfOrg(in)) })
	})
}

func mount(r pages.Router, root string, in func(handler) pages.Handler) {
	r.Get(root, in(list))
	r.Get(root+"/new", in(showNew))
	r.Post(root+"/new", in(create))
	r.Get(root+"/{id}", in(onHook(show)))
	r.Get(root+"/{id}/edit", in(onHook(showEdit)))
	r.Post(root+"/{id}/edit", in(onHook(edit)))
	r.Post(root+"/{id}/adopt", in(onHook(adopt)))
	r.Post(root+"/{id}/delete", in(onHook(remove)))
	r.Post(root+"/{id}/ping", in(onHook(ping)))
	r.Get(root+"/{id}/deliveries/{delivery}", in(onHook(showDelivery)))
	r.Post(root+"/{id}/deliveries/{delivery}/redeliver", in(onHook(redeliver)))
}

// hook is the webhook that the request's path names.
type hook struct {
	*models.Webhook

	holder webhooks.Holder
}

func onHook(handle func(*pages.Request, hook) error) handler {
	return func(c *pages.Request, holder webhooks.Holder) error {
		id, err := c.Number("id")
		if err != nil {
			return err
		}
		row, err := c.Webhooks.Get(c.Context(), holder, id)
		if err != nil {
			return err
		}
		return handle(c, hook{row, holder})
	}
}

func (h hook) path(rest string) string { return h.holder.HookPath(h.ID) + rest }

func (h hook) deliveryPath(id int64) string {
	return h.path("/deliveries/" + strconv.FormatInt(id, 10))
}

// render responds with content inside the settings layout of the repository or organization.
func render(c *pages.Request, holder webhooks.Holder, form *view.Form, refusal error, content templ.Component) error {
	if holder.Org == nil {
		return c.RenderForm(form, refusal, repoPage(c.Frame("Webhooks · "+holder.Name()), *holder.Repo, content))
	}
	header, err := org.LoadHeader(c, *holder.Org, "Webhooks")
	if err != nil {
		return err
	}
	return c.RenderForm(form, refusal, orgPage(header, content))
}

func list(c *pages.Request, holder webhooks.Holder) error {
	hooks, err := c.Webhooks.List(c.Context(), holder)
	if err != nil {
		return err
	}
	return render(c, holder, nil, nil, hookList(holder, hooks))
}

func holderFlag(holder webhooks.Holder) string {
	if holder.Org != nil {
		return " --org " + holder.Name()
	}
	return " -R " + holder.Name()
}
