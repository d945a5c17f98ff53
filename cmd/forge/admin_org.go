package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"forge/models/access"
	"forge/models/core"
	"forge/models/orgs"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
)

func adminOrgListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the organizations: name, members, repositories, state", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			return printAll(out, func(page paging.Page) (paging.List[orgs.Summary], error) {
				return services.Orgs.List(ctx, access.Operator(), "", page)
			}, func(org orgs.Summary) []string {
				state := either(org.DeletedAt.IsZero(), either(org.Suspended(), "suspended", "active"), "deleted")
				return []string{org.Slug, fmt.Sprint(org.Members), fmt.Sprint(org.Repos), state}
			})
		}),
	}
}

func adminOrgSuspendCommand(suspend bool) *cobra.Command {
	return &cobra.Command{
		Use: either(suspend, "suspend SLUG", "unsuspend SLUG"), Args: arguments("SLUG"),
		Short: either(suspend, "Make an organization read-only", "Make a suspended organization writable again"),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, args []string) error {
			err := services.Orgs.Suspend(ctx, access.Operator(), args[0], suspend)
			if err == nil {
				fmt.Fprintln(out, args[0], either(suspend, "is suspended", "is active"))
			}
			return err
		}),
	}
}

func adminOrgRestoreCommand() *cobra.Command {
	var restoration orgs.RestoreRequest
	cmd := &cobra.Command{
		Use: "restore SLUG", Short: "Bring back an organization that was deleted in the last 30 days", Args: arguments("SLUG"),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, args []string) error {
			restoration.Slug = args[0]
			org, err := services.Orgs.Restore(ctx, access.Operator(), restoration)
			if err == nil {
				fmt.Fprintln(out, "Restored", org.Slug)
			} else if flag := map[string]string{"slug": "--as", "owner": "--owner"}[errs.Explain(err).Field]; flag != "" {
				return fmt.Errorf("%w Give it with %s.", err, flag)
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&restoration.NewSlug, "as", "", "A new name, if its own was taken meanwhile")
	cmd.Flags().StringVar(&restoration.Owner, "owner", "", "A user to make an owner, if it has none left")
	return cmd
}
