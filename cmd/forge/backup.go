package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"forge/cmd/forge/backup"
)

func backupCommand() *cobra.Command {
	return &cobra.Command{
		Use: "backup FILE", Short: "Write the whole installation into one archive", Args: arguments("FILE"),
		Long: `Write the database, repositories, uploads, host keys and secret into one archive, as they
were at one moment. The server may be running. FILE is replaced only once the new one is whole.
If a git object, an upload or a key is missing or damaged, the rest goes to FILE.incomplete.

The archive is not encrypted, and holds all that it takes to act as this server.`,
		Example: "  forge backup /var/backups/forge.tar.zst",
		RunE: withNode(func(cmd *cobra.Command, n *node, args []string) error {
			switch args[0] {
			case "":
				return usageError("The name of the file is empty. Name one, such as forge.tar.zst.")
			case "-":
				return usageError("A backup goes to a file, and not to standard output. Name one, such as forge.tar.zst.")
			}
			contents, missing, err := n.backup(cmd.Context(), args[0])
			if err != nil {
				return fmt.Errorf("no backup was written: %w", cmp.Or(context.Cause(cmd.Context()), err))
			}
			written := either(len(missing) == 0, args[0], backup.IncompleteName(args[0]))
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: %s\n", written, describe(contents))
			if len(missing) == 0 {
				return nil
			}
			printSome(cmd.ErrOrStderr(), "Missing: ", missing)
			return fmt.Errorf("the backup lacks %d of the things that the installation should hold, so %s was not written. Check that this command has the server's settings, and run forge doctor",
				len(missing), args[0])
		}),
	}
}

func (n *node) backup(ctx context.Context, file string) (contents backup.Contents, missing []string, err error) {
	if err := cmp.Or(n.checkInstalled(), n.checkOwner()); err != nil {
		return contents, nil, err
	}
	// loadSecretKey would create a missing key. An installation that has lost its key is backed up without one.
	if n.hasSecretKey() {
		if err := n.loadSecretKey(); err != nil {
			return contents, nil, err
		}
	}
	if err := n.connect(ctx, forSchema); err != nil {
		return contents, nil, err
	}
	if err := n.openStoresShared(ctx); err != nil {
		return contents, nil, err
	}
	return n.installation().Take(ctx, backup.Request{File: file, Secret: n.settings.SecretKey, Version: versionNumber()})
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func describe(c backup.Contents) string {
	return fmt.Sprintf("the installation as of %s (format %d, schema %d; repositories: %d, blobs: %d, host keys: %d).",
		c.TakenAt.Format(time.RFC3339), c.Format, c.Schema, c.Repos, c.Blobs, c.HostKeys)
}
