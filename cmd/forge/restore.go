package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"forge/gitserver/git"
	"forge/hooks"
	"forge/migrations"
	"forge/models/backup"
)

func restoreCommand() *cobra.Command {
	var verifyOnly bool
	cmd := &cobra.Command{
		Use: "restore FILE [--verify-only]", Short: "Fill an empty installation from a backup", Args: arguments("FILE"),
		Long: `Verify a backup, fill an empty installation from it, and migrate that to this program's schema.

Stop the server first. An installation that has accounts, repositories or uploads is refused.
A restore that fails can be run again.`,
		Example: "  forge restore /var/backups/forge.tar.zst --data-dir /srv/forge",
		RunE: withNode(func(cmd *cobra.Command, n *node, args []string) error {
			contents, err := backup.Verify(cmd.Context(), args[0])
			if err == nil && !verifyOnly {
				err = n.restore(cmd.Context(), args[0], contents)
			}
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s %s: %s\n", either(verifyOnly, "Verified", "Restored"), args[0], describe(contents))
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&verifyOnly, "verify-only", false, "Check the archive, and touch no installation")
	return cmd
}

func (n *node) restore(ctx context.Context, file string, contents backup.Contents) error {
	if given := n.settings.SecretKey; given != "" && given != contents.Secret {
		return errors.New("FORGE_SECRET_KEY is not the secret that the backup's data is encrypted with. Unset it, and the backup's own is used")
	}
	if err := n.checkOwner(); err != nil {
		return err
	}
	err := n.openStores((*git.Store).Own)
	if errors.Is(err, git.ErrInUse) {
		return fmt.Errorf("%s is in use by a server or another command. Nothing was changed. Stop it, or restore into a new FORGE_DATA_DIR", n.settings.DataDir)
	}
	if err != nil {
		return err
	}
	if err := n.connect(ctx, forOperations); err != nil {
		return err
	}
	if err := n.installation().Restore(ctx, file, contents); err != nil {
		return err
	}
	if _, err := migrations.Up(ctx, n.db.SQL(), 0); err != nil {
		return fmt.Errorf("the backup is restored, and forge migrate up must finish the work: %w", err)
	}
	if err := n.openServices(ctx); err != nil {
		return err
	}
	// The pushes that were under way when the backup was taken.
	return hooks.New(n.services).Sweep(ctx)
}
