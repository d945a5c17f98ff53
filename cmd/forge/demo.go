package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"forge/cmd/forge/demo"
	"forge/jobs"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
)

const demoText = `Made the organization %q. Its people and all that they wrote are samples.

Start forge serve unless it is running, and look around:

  %s

To see the inbox and the settings too, sign in as %s.
This link works once, within %.0f minutes, and "forge demo login" prints another:

  %s

The sample accounts have no password and no key, and none is an administrator.
Make your own account with the setup link that forge serve prints when it starts.
"forge demo remove" deletes the sample, and leaves your account.
`

func demoCommand() *cobra.Command {
	cmd := group("demo", "Fill an empty installation with a sample organization", &cobra.Command{
		Use: "login", Short: "Print a one-time link that signs in as the sample's maintainer", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			link, err := demo.LoginLink(ctx, services)
			if err == nil {
				fmt.Fprintln(out, link)
			}
			return err
		}),
	}, &cobra.Command{
		Use: "remove", Short: "Delete the sample accounts and their organization", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			count, err := services.Accounts.DeleteSamples(ctx, access.Operator())
			if err == nil {
				fmt.Fprintln(out, either(count > 0, "Removed the sample.", "There is no sample here."))
			}
			return err
		}),
	})
	refuseUnknown := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return refuseUnknown(cmd, args)
		}
		return withNode(fillDemo)(cmd, args)
	}
	return cmd
}

func fillDemo(cmd *cobra.Command, n *node, _ []string) error {
	ctx := cmd.Context()
	if err := n.openForAdmin(ctx); err != nil {
		return err
	}
	runner := jobs.New(jobs.Config{Services: n.services, Outbox: n.platform.Outbox, Mail: n.services.Mail, Redis: n.redis, Log: n.services.Log})
	if err := demo.Fill(ctx, n.services, runner); err != nil {
		return err
	}
	link, err := demo.LoginLink(ctx, n.services)
	if err == nil {
		fmt.Fprintf(cmd.OutOrStdout(), demoText, demo.Org, n.services.Site.URL("/"+demo.Org), demo.Maintainer, accounts.LoginLinkLifetime.Minutes(), link)
	}
	return err
}
