// Package webhook has the commands on the webhooks of a repository or an organization.
package webhook

import (
	"context"
	"strconv"

	"forge/models/webhooks"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

func Commands() []cli.Command {
	return []cli.Command{
		{Name: "list", Summary: "List the webhooks", Define: webhookList},
		{Name: "view", Summary: "Show a webhook", Define: onHook(webhookView)},
		{Name: "create", Summary: "Add a webhook, and ping it", Define: webhookCreate},
		{Name: "edit", Summary: "Change a webhook", Define: onHook(webhookEdit)},
		{Name: "adopt", Summary: "Take over a webhook, and switch it on again", Define: onHook(webhookAdopt)},
		{Name: "delete", Summary: "Delete a webhook with its deliveries", Define: onHook(webhookDelete)},
		{Name: "ping", Summary: "Send a webhook a ping", Define: onHook(webhookPing)},
		{Name: "delivery", Summary: "Inspect recent deliveries, and send them again", Children: deliveryCommands},
	}
}

// holderFlags select the repository or the organization that the webhooks belong to.
type holderFlags struct{ repo, org *cmdline.Param }

func declareHolder(d *cli.Definition) holderFlags {
	return holderFlags{cli.RepoFlag(d), d.Word("org o", "ORG", "The organization, for a webhook on all of its repositories")}
}

func (f holderFlags) resolve(ctx context.Context, c *cli.Call) (webhooks.Holder, error) {
	if err := cli.AtMostOne(f.repo, f.org); err != nil {
		return webhooks.Holder{}, err
	}
	if f.org.Given() {
		org, err := c.Org(ctx, f.org.Value())
		return webhooks.OfOrg(org), err
	}
	repo, found, err := c.FindRepo(ctx, f.repo.Value())
	if err == nil && !found {
		err = cmdline.Usagef("Whose webhooks? Add -R OWNER/NAME or --org ORG.")
	}
	return webhooks.OfRepo(repo), err
}

type target struct {
	holder webhooks.Holder
	id     int64
}

type action func(context.Context, *cli.Call, target) error

// onHook wraps the definition of a command on one webhook. It adds the HOOK argument, -R and --org, and resolves them for the action.
func onHook(define func(*cli.Definition) action) func(*cli.Definition) cli.Action {
	return func(d *cli.Definition) cli.Action {
		typed, flags := d.Arg("HOOK"), declareHolder(d)
		act := define(d)
		return func(ctx context.Context, c *cli.Call) error {
			id, err := readID(typed, "webhook list")
			if err != nil {
				return err
			}
			holder, err := flags.resolve(ctx, c)
			if err != nil {
				return err
			}
			return act(ctx, c, target{holder, id})
		}
	}
}

func readID(typed *cmdline.Param, lister string) (int64, error) {
	id, err := strconv.ParseInt(typed.Value(), 10, 64)
	if err != nil {
		return 0, cmdline.Usagef("%s is an id, as %q shows it, not %.60q.", typed.Name, lister, typed.Value())
	}
	return id, nil
}
