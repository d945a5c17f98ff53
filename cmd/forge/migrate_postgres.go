package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"forge/cmd/forge/services"
)

const upgradedText = `The database now runs on PostgreSQL %d. Start Forge.
The former one is kept in %s. Remove that folder once you are satisfied.
If you had tuned its postgresql.conf, make the same changes in the new one.
`

func migratePostgresCommand() *cobra.Command {
	return &cobra.Command{
		Use: "postgres", Short: "Move the private database to the newest installed PostgreSQL", Args: arguments(),
		Long: `Copy the private database into a new folder that the newest installed PostgreSQL makes, and keep the former folder.

Stop the server first. The version that made the former folder must still be installed.
If this fails or is killed, Forge goes on with the former folder.`,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error {
			if n.settings.DatabaseURL != "" {
				return errors.New("FORGE_DATABASE_URL names an outside database. Upgrade that server with its own tools, such as pg_upgrade")
			}
			if err := cmp.Or(n.checkInstalled(), n.checkOwner()); err != nil {
				return err
			}
			upgrade, err := services.UpgradePostgres(cmd.Context(), n.settings.DataDir, n.log)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), upgradedText, upgrade.Version, upgrade.FormerDir)
			}
			return err
		}),
	}
}
