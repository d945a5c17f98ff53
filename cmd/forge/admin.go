package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"forge/models/core"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

func adminCommand() *cobra.Command {
	return group("admin", "Manage users, organizations and allowed objects from the server's command line",
		group("user", "Manage users", adminUserCreateCommand(), adminUserListCommand(),
			adminUserSuspendCommand(true), adminUserSuspendCommand(false), adminUserResetPasswordCommand()),
		group("org", "Manage organizations", adminOrgListCommand(),
			adminOrgSuspendCommand(true), adminOrgSuspendCommand(false), adminOrgRestoreCommand()),
		adminDiscardSecretsCommand(), adminReplaceHostKeysCommand(), adminResumeSendingCommand(),
		group("object", "Manage the malformed git objects that are let in",
			adminObjectListCommand(), adminObjectAllowCommand(true), adminObjectAllowCommand(false)),
	)
}

// withServices wraps a subcommand's body: it opens the installation and passes in the services.
func withServices(body func(ctx context.Context, services *core.Services, out io.Writer, args []string) error) func(*cobra.Command, []string) error {
	return withNode(func(cmd *cobra.Command, n *node, args []string) error {
		if err := n.openForAdmin(cmd.Context()); err != nil {
			return err
		}
		return body(cmd.Context(), n.services, cmd.OutOrStdout(), args)
	})
}

// printAll prints every page of a list, as tab-separated rows.
func printAll[Row any](out io.Writer, fetch func(paging.Page) (paging.List[Row], error), cells func(Row) []string) error {
	for page := (paging.Page{Number: 1, Size: paging.MaxSize}); ; page.Number++ {
		list, err := fetch(page)
		if err != nil {
			return err
		}
		for _, item := range list.Items {
			row := cells(item)
			for i := range row {
				row[i] = text.ForRow(row[i])
			}
			fmt.Fprintln(out, strings.Join(row, "\t"))
		}
		if !list.More {
			return nil
		}
	}
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
