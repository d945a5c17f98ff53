package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"forge/cmd/forge/settings"
	"forge/models"
	"forge/models/accounts"
	"forge/models/platform/sshkey"
	"forge/models/platform/text"
)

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
