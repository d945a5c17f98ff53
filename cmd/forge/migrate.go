package main

import (
	"cmp"
	"errors"
	"fmt"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"forge/cmd/forge/services"
	"forge/migrations"
)

// withSchema wraps a subcommand's body: it connects to the database, whatever the version of its schema.
func withSchema(body func(cmd *cobra.Command, n *node) error) func(*cobra.Command, []string) error {
	return withNode(func(cmd *cobra.Command, n *node, _ []string) error {
		if err := n.connect(cmd.Context(), forSchema); err != nil {
			return err
		}
		return body(cmd, n)
	})
}

func migrateStatusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status", Short: "List the migrations, applied and pending", Args: arguments(),
		RunE: withSchema(func(cmd *cobra.Command, n *node) error {
			all, err := migrations.Status(cmd.Context(), n.db.SQL())
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, m := range all {
				state := "pending"
				if m.Applied() {
					state = "applied " + m.AppliedAt.UTC().Format(time.RFC3339)
				}
				fmt.Fprintf(table, "%d\t%s\t%s\n", m.Version, m.Name, state)
			}
			return table.Flush()
		}),
	}
}

func migrateCheckCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check", Short: "Count what stands in the way of each gated migration; exit 1 on a no-go", Args: arguments(),
		RunE: withSchema(func(cmd *cobra.Command, n *node) error {
			gates, err := migrations.Check(cmd.Context(), n.db.SQL())
			if err != nil {
				return err
			}
			for _, gate := range gates {
				verdict := fmt.Sprintf("%d %s: go", gate.Count, gate.Counts)
				switch {
				case !gate.Reached:
					verdict = fmt.Sprintf("%s cannot be counted yet: no-go", gate.Counts)
					err = errors.Join(err, fmt.Errorf("run forge migrate up --to %d, then check again", gate.Version-1))
				case !gate.Go():
					verdict = fmt.Sprintf("%d %s: no-go", gate.Count, gate.Counts)
					err = errors.Join(err, fmt.Errorf("mend the %s, or let forge migrate up backfill them", gate.Counts))
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Migration %d: %s\n", gate.Version, verdict)
			}
			return err
		}),
	}
}

func migrateUpCommand() *cobra.Command {
	var to uint16
	cmd := &cobra.Command{
		Use: "up [--to N]", Short: "Apply the pending migrations",
		Args: cobra.MatchAll(arguments(), func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("to") && to == 0 {
				return usageError("--to takes a version from forge migrate status. The first is 1.")
			}
			return nil
		}),
		RunE: withSchema(func(cmd *cobra.Command, n *node) error {
			applied, err := migrations.Up(cmd.Context(), n.db.SQL(), int(to))
			for _, m := range applied {
				fmt.Fprintf(cmd.OutOrStdout(), "Applied %d %s\n", m.Version, m.Name)
			}
			if err == nil && len(applied) == 0 {
				fmt.Fprintln(cmd.OutOrStdout(), "Nothing to apply.")
			}
			return err
		}),
	}
	cmd.Flags().Uint16Var(&to, "to", 0, "Stop after this version; migrations never go back")
	return cmd
}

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
