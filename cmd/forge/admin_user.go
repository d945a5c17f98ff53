package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/platform/paging"
)

func adminUserListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the accounts: name, address, home organization, role, state", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			return printAll(out, func(page paging.Page) (paging.List[accounts.Summary], error) {
				return services.Accounts.All(ctx, access.Operator(), "", page)
			}, func(user accounts.Summary) []string {
				return []string{user.Login, user.Email, user.Home, either(user.Admin, "admin", "user"), either(user.Suspended(), "suspended", "active")}
			})
		}),
	}
}

func adminUserSuspendCommand(suspend bool) *cobra.Command {
	return &cobra.Command{
		Use: either(suspend, "suspend NAME", "unsuspend NAME"), Args: arguments("NAME"),
		Short: either(suspend, "Stop an account on every front end, at once", "Let a suspended account go on"),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, args []string) error {
			ended, err := services.Accounts.Suspend(ctx, access.Operator(), args[0], suspend)
			if err != nil {
				return err
			}
			for _, sentence := range ended {
				fmt.Fprintln(out, sentence)
			}
			fmt.Fprintln(out, args[0], either(suspend, "is suspended", "is active"))
			return nil
		}),
	}
}

func adminUserResetPasswordCommand() *cobra.Command {
	var rescue accounts.Rescue
	var passwordStdin bool
	cmd := &cobra.Command{
		Use: "reset-password NAME", Short: "Print a link with which someone chooses a new password, or set one", Args: arguments("NAME"),
		PreRunE: func(cmd *cobra.Command, _ []string) (err error) {
			if passwordStdin {
				rescue.Password, err = readPassword(cmd.InOrStdin())
			}
			return err
		},
	}
	cmd.RunE = withServices(func(ctx context.Context, services *core.Services, out io.Writer, args []string) error {
		link, err := services.Accounts.Rescue(ctx, access.Operator(), args[0], rescue)
		if err != nil {
			return err
		}
		if passwordStdin {
			fmt.Fprintf(out, "Set the password of %s, and signed out their browsers\n", args[0])
		} else {
			fmt.Fprintln(out, link)
			fmt.Fprintf(cmd.ErrOrStderr(), "Give this link to %s. It works once, within an hour.\n", args[0])
		}
		return nil
	})
	cmd.Flags().BoolVar(&passwordStdin, "password-stdin", false, "Read the new password from standard input")
	cmd.Flags().BoolVar(&rescue.DisableTOTP, "disable-totp", false, "Also turn off two-factor sign-in")
	return cmd
}
