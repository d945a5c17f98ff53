package hook

import (
	"cmp"
	"reflect"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/present/rest"
	"forge/models/webhooks"
	"forge/web/api"
)

// bit is a boolean that is sent as 0 or 1, either as a number or as a string.
type bit bool

func (bit) Forms() []reflect.Type {
	return []reflect.Type{reflect.TypeFor[string](), reflect.TypeFor[int]()}
}

func (b *bit) UnmarshalJSON(data []byte) error {
	set, err := strconv.ParseBool(strings.Trim(string(data), `"`))
	if err != nil {
		return models.Invalid(`The field "insecure_ssl" takes "0" or "1".`).On("insecure_ssl")
	}
	*b = bit(set)
	return nil
}

type configBody struct {
	URL         *string              `json:"url"`
	ContentType *string              `json:"content_type"`
	Secret      api.Optional[string] `json:"secret"`
	InsecureSSL *bit                 `json:"insecure_ssl"`
}

type hookBody struct {
	Config configBody `json:"config"`
	Events []string   `json:"events"`
	Active *bool      `json:"active"`
}

func (in hookBody) settings() webhooks.Settings {
	settings := webhooks.Settings{
		URL: in.Config.URL, ContentType: in.Config.ContentType, InsecureSSL: (*bool)(in.Config.InsecureSSL), Active: in.Active, Events: in.Events,
	}
	// Responses show a mask in place of the secret. A client that sends the mask back does not mean to change the secret.
	if secret := in.Config.Secret.Get(); api.Value(secret) != rest.MaskedSecret {
		settings.Secret = secret
	}
	return settings
}

func create(c *api.Request, holder webhooks.Holder, in hookBody) (rest.Hook, error) {
	in.Config.ContentType = cmp.Or(in.Config.ContentType, new(webhooks.Form)) // GitHub's default, which receivers depend on
	hook, err := c.Webhooks.Create(c.Context(), holder, in.settings())
	if err != nil {
		return rest.Hook{}, err
	}
	return get(c, subject{hook, holder})
}

type changeBody struct {
	hookBody

	AddEvents    []string `json:"add_events"`
	RemoveEvents []string `json:"remove_events"`
}

func update(c *api.Request, hook subject, in changeBody) (_ rest.Hook, err error) {
	settings := in.settings()
	settings.AddEvents, settings.RemoveEvents = in.AddEvents, in.RemoveEvents
	if hook.Webhook, err = c.Webhooks.Edit(c.Context(), hook.holder, hook.ID, settings); err != nil {
		return rest.Hook{}, err
	}
	return get(c, hook)
}

func updateConfig(c *api.Request, hook subject, in configBody) (rest.HookConfig, error) {
	changed, err := update(c, hook, changeBody{hookBody: hookBody{Config: in}})
	return changed.Config, err
}
