package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"forge/cmd/forge/settings"
	"forge/models"
	"forge/models/access"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/platform/paging"
	"forge/models/platform/sshkey"
	"forge/models/platform/text"
)

func adminUserListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the accounts: name, address, home organization, role, state", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			return printAll(out, func(page paging.Page) (paging.List[accounts.Summary], error) {
				return services.Accounts.List(ctx, access.Operator(), "", page)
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
	var rescue accounts.AdminReset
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
		link, err := services.Accounts.AdminResetPassword(ctx, access.Operator(), args[0], rescue)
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

func adminUserCreateCommand() *cobra.Command {
	var account accounts.OperatorAccount
	var keyFile string
	var passwordStdin bool
	cmd := &cobra.Command{
		Use:     "create NAME --email E (--create-org SLUG | --org SLUG)",
		Short:   "Make an account with a verified address",
		Example: "  forge admin user create ada --email ada@example.com --create-org acme --key-file ada.pub --admin",
		Args: cobra.MatchAll(arguments("NAME"), func(*cobra.Command, []string) error {
			if account.Email == "" {
				return usageError("--email is missing.")
			}
			if (account.CreateOrg == "") == (account.Org == "") {
				return usageError("An account needs one home organization: give either --create-org or --org.")
			}
			return nil
		}),
		RunE: withNode(func(cmd *cobra.Command, n *node, args []string) (err error) {
			account.Login = args[0]
			if keyFile != "" {
				if account.Keys, err = readKeys(keyFile); err != nil {
					return fmt.Errorf("--key-file: %w", err)
				}
			}
			if passwordStdin {
				if account.Password, err = readPassword(cmd.InOrStdin()); err != nil {
					return err
				}
			}
			if err := n.openForAdmin(cmd.Context()); err != nil {
				return err
			}
			user, err := n.services.Accounts.Create(cmd.Context(), account)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Created %s <%s>\n", user.Login, user.Email)
			if keyFile == "" && !passwordStdin {
				fmt.Fprintln(cmd.ErrOrStderr(), "The account has neither a key nor a password, so nobody can sign in to it yet.")
			}
			return nil
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&account.Email, "email", "", "The account's mail address")
	flags.StringVar(&account.CreateOrg, "create-org", "", "Make this organization, with the account as its owner")
	flags.StringVar(&account.Org, "org", "", "Join this organization as a member")
	flags.StringVar(&keyFile, "key-file", "", "File with one or more public SSH keys")
	flags.BoolVar(&passwordStdin, "password-stdin", false, "Read a password from standard input")
	flags.BoolVar(&account.Admin, "admin", false, "Make the account a site administrator")
	return cmd
}

func readKeys(path string) ([]sshkey.Key, error) {
	content, err := settings.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return sshkey.Parse([]byte(content))
}

func readPassword(stdin io.Reader) (string, error) {
	password, err := text.Read(stdin, 4*models.KiB, "The password")
	if err != nil {
		return "", err
	}
	// Spaces are part of the password, but the newline that echo or an editor adds is not.
	password = strings.TrimRight(password, "\n")
	if password == "" || strings.Contains(password, "\n") {
		return "", errors.New("--password-stdin needs the password, alone on one line, on standard input")
	}
	return password, nil
}
