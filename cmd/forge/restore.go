package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"forge/cmd/forge/backup"
	"forge/migrations"
)

func restoreCommand() *cobra.Command {
	var verifyOnly bool
	cmd := &cobra.Command{
		Use: "restore FILE [--verify-only]", Short: "Fill an empty installation from a backup", Args: arguments("FILE"),
		Long: `Verify a backup, fill an empty installation from it, and migrate that to this program's schema.

Stop the server first. An installation that has accounts, repositories or uploads is refused.
A restore that fails can be run again. The copy sends no mail and no webhooks until
"forge admin resume-sending", so a rehearsal reaches nobody.`,
		Example: "  forge restore /var/backups/forge.tar.zst --data-dir /srv/forge",
		RunE: withNode(func(cmd *cobra.Command, n *node, args []string) error {
			contents, err := backup.Verify(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			if verifyOnly {
				return verifyBackup(cmd, args[0], contents)
			}
			if err := n.restore(cmd.Context(), args[0], contents); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Restored %s: %s\n", args[0], describe(contents))
			printSome(cmd.ErrOrStderr(), "The backup was incomplete. Missing: ", contents.Missing)
			fmt.Fprintln(cmd.ErrOrStderr(), backup.PausedText)
			return nil
		}),
	}
	cmd.Flags().BoolVar(&verifyOnly, "verify-only", false, "Check the archive, and touch no installation")
	return cmd
}

func verifyBackup(cmd *cobra.Command, file string, contents backup.Contents) error {
	missing, err := backup.FindLosses(cmd.Context(), file, contents)
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		printSome(cmd.ErrOrStderr(), "Missing: ", missing)
		return fmt.Errorf("%s is incomplete. It can be restored, but without what is listed above. Keep the earlier backups", file)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Verified %s: %s\n", file, describe(contents))
	return nil
}

func (n *node) restore(ctx context.Context, file string, contents backup.Contents) error {
	if given := n.settings.SecretKey; given != "" && contents.Secret != "" && given != contents.Secret {
		return errors.New("FORGE_SECRET_KEY is not the secret that the backup's data is encrypted with. Unset it, and the backup's own is used")
	}
	if err := n.openStoresExclusive("Stop it, or restore into a new FORGE_DATA_DIR"); err != nil {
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
	if err := n.openServices(); err != nil {
		return err
	}
	// Recover the pushes that were in progress when the backup was taken.
	return n.services.Refs.Sweep(ctx)
}

func adminResumeSendingCommand() *cobra.Command {
	return &cobra.Command{
		Use: "resume-sending", Short: "Let a restored installation send mail and webhooks", Args: arguments(),
		Long: `A restored installation sends no mail and no webhooks, since it may be a rehearsal beside the original.
This ends the pause, also on a running server. All that has waited is then sent.`,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error {
			if err := n.checkInstalled(); err != nil {
				return err
			}
			if err := n.openUnchecked(cmd.Context()); err != nil {
				return err
			}
			wasPaused, err := n.installation().ResumeSending()
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), either(wasPaused, "Mail and webhooks are sent from now on.", "Sending was not paused."))
			}
			return err
		}),
	}
}
