package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/paging"
	"forge/models/repos"
)

func adminObjectListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the allowed objects: id, date", Args: arguments(),
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, _ []string) error {
			return printAll(out, func(page paging.Page) (paging.List[repos.AllowedObject], error) {
				return services.Repos.AllowedObjects(ctx, access.Operator(), page)
			}, func(object repos.AllowedObject) []string {
				return []string{string(object.ID), object.CreatedAt.UTC().Format(time.RFC3339)}
			})
		}),
	}
}

func adminObjectAllowCommand(allow bool) *cobra.Command {
	return &cobra.Command{
		Use:   either(allow, "allow ID...", "disallow ID..."),
		Short: either(allow, "Let in the malformed objects that a push or an import was refused for", "Refuse allowed objects again"),
		Args:  func(cmd *cobra.Command, args []string) error { return arguments("ID")(cmd, args[:min(len(args), 1)]) },
		RunE: withServices(func(ctx context.Context, services *core.Services, out io.Writer, args []string) error {
			change := services.Repos.DisallowObjects
			if allow {
				change = services.Repos.AllowObjects
			}
			err := change(ctx, access.Operator(), args)
			if err == nil {
				fmt.Fprintln(out, either(allow, "Allowed. Push or import again.", "Disallowed."))
			}
			return err
		}),
	}
}
