package webhook

import (
	"cmp"
	"context"
	"strings"

	"forge/models"
	"forge/models/webhooks"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// settingFlags holds the flags that "webhook create" and "webhook edit" share.
type settingFlags struct{ events, contentType, secret, insecure, inactive *cmdline.Param }

func declareSettings(d *cli.Definition) settingFlags {
	d.About = "The events are " + strings.Join(webhooks.KindNames(), ", ") + `, and "all".`
	return settingFlags{
		events:      d.Text("events e", "EVENTS", "The events to send, between commas").Repeated(),
		contentType: d.Word("content-type", "TYPE", "json or form"),
		secret:      d.Switch("secret-stdin", "Sign deliveries with the secret on standard input"),
		insecure:    d.Switch("insecure-ssl", "Accept any certificate"),
		inactive:    d.Switch("inactive", "Send no events"),
	}
}

func (f settingFlags) read(c *cli.Call) (settings webhooks.Settings, err error) {
	settings = webhooks.Settings{ContentType: f.contentType.IfGiven(), InsecureSSL: ifGiven(f.insecure, true), Active: ifGiven(f.inactive, false)}
	if f.events.Given() {
		settings.Events = f.events.Values()
	}
	if !f.secret.Given() {
		return settings, nil
	}
	secret, err := c.ReadText()
	secret = strings.TrimSpace(secret)
	if err == nil && (secret == "" || strings.Contains(secret, "\n")) {
		err = cmdline.Usagef(`--secret-stdin wants one line on standard input. Add "< FILE".`)
	}
	settings.Secret = &secret
	return settings, err
}

func ifGiven[Value any](flag *cmdline.Param, value Value) *Value {
	if !flag.Given() {
		return nil
	}
	return &value
}

func warnOfUnsupportedEvents(c *cli.Call, hook *models.Webhook) {
	if names := webhooks.UnsupportedEvents(hook); len(names) > 0 {
		c.Out.Notef("Only GitHub sends %s.", strings.Join(names, ", "))
	}
}

func webhookCreate(d *cli.Definition) cli.Action {
	address, whose, flags := d.Arg("URL"), declareHolder(d), declareSettings(d)
	d.About += " Unless told otherwise, it posts pushes as JSON."
	d.Example("webhook create https://ci.example.com/hook -R acme/api --events push,pull_request --secret-stdin < secret.txt",
		"webhook create https://chat.example.com/forge --org acme --events all")
	return func(ctx context.Context, c *cli.Call) error {
		holder, err := whose.resolve(ctx, c)
		if err != nil {
			return err
		}
		settings, err := flags.read(c)
		if err != nil {
			return err
		}
		settings.URL = address.IfGiven()
		hook, err := c.Webhooks.Create(ctx, holder, settings)
		if err != nil {
			return err
		}
		c.Out.Line(output.Plain(c.Site.URL(holder.HookPath(hook.ID))))
		warnOfUnsupportedEvents(c, hook)
		return nil
	}
}

func webhookEdit(d *cli.Definition) action {
	address, flags := d.Word("url", "URL", "Post to this"), declareSettings(d)
	add, remove := d.Text("add-event", "EVENTS", "Send these too").Repeated(), d.Text("remove-event", "EVENTS", "Send these no more").Repeated()
	noSecret, verify := d.Switch("no-secret", "Sign no more"), d.Switch("verify-ssl", "Accept only trusted certificates")
	active := d.Switch("active", "Send events again")
	d.Example("webhook edit 3 -R acme/api --add-event issues", "webhook edit 3 -R acme/api --secret-stdin < secret.txt")
	return func(ctx context.Context, c *cli.Call, on target) error {
		err := cmp.Or(
			cli.AtLeastOne(address, flags.events, add, remove, flags.contentType, flags.secret, noSecret, flags.insecure, verify, flags.inactive, active),
			cli.AtMostOne(flags.secret, noSecret), cli.AtMostOne(flags.insecure, verify), cli.AtMostOne(flags.inactive, active))
		if err != nil {
			return err
		}
		edit, err := flags.read(c)
		if err != nil {
			return err
		}
		edit.URL, edit.AddEvents, edit.RemoveEvents = address.IfGiven(), add.Values(), remove.Values()
		edit.Secret, edit.InsecureSSL = cmp.Or(edit.Secret, ifGiven(noSecret, "")), cmp.Or(edit.InsecureSSL, ifGiven(verify, false))
		edit.Active = cmp.Or(edit.Active, ifGiven(active, true))
		hook, err := c.Webhooks.Edit(ctx, on.holder, on.id, edit)
		if err == nil {
			warnOfUnsupportedEvents(c, hook)
		}
		return c.Done(err, "Changed webhook %d of %s.", on.id, on.holder.Name())
	}
}

func webhookAdopt(d *cli.Definition) action {
	d.About = "A webhook is switched off when whoever added it stops being an administrator. Check its URL first: they may control the receiver."
	d.Example("webhook adopt 3 -R acme/api")
	return func(ctx context.Context, c *cli.Call, on target) error {
		hook, err := c.Webhooks.Adopt(ctx, on.holder, on.id)
		if err != nil {
			return err
		}
		c.Out.Donef("Adopted webhook %d of %s, which posts to %s.", on.id, on.holder.Name(), hook.Receiver)
		return nil
	}
}

func webhookDelete(d *cli.Definition) action {
	confirmation := cli.ConfirmFlag(d)
	d.Example("webhook delete 3 -R acme/api --yes")
	return func(ctx context.Context, c *cli.Call, on target) error {
		if err := confirmation.Check("Its receiver hears nothing more, not even what still waits."); err != nil {
			return err
		}
		_, err := c.Webhooks.Delete(ctx, on.holder, on.id)
		return c.Done(err, "Deleted webhook %d of %s.", on.id, on.holder.Name())
	}
}
