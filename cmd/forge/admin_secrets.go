package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"forge/cmd/forge/sealed"
	"forge/models/access"
	"forge/models/platform/text"
)

const discardEffects = `A second factor is turned off, with its recovery codes, and its owner is told by mail.
A webhook is switched off until it is given its secret and URL again.
Unsent mail is deleted, and an import asks for its token again.`

func adminDiscardSecretsCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use: "discard-secrets [--yes]", Short: "Go on without what a lost secret key had encrypted", Args: arguments(),
		Long: `Discard all that the present secret key cannot decrypt, and make a new key if there is none.
Stop the server first. Without --yes, this only lists what would go.

` + discardEffects,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error { return n.discardSecrets(cmd, yes) }),
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "Confirm, since this cannot be undone")
	return cmd
}

func (n *node) discardSecrets(cmd *cobra.Command, confirmed bool) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if err := n.checkInstalled(); err != nil {
		return err
	}
	// A running server would go on encrypting with the key that it has in memory, so this locks the stores exclusively.
	if err := n.openStoresExclusive("Stop it first"); err != nil {
		return err
	}
	if err := n.connect(ctx, forOperations); err != nil {
		return err
	}
	if err := n.requireSchema(ctx); err != nil {
		return err
	}
	if confirmed {
		if err := n.loadSecretKey(); err != nil {
			return err
		}
	}
	if err := n.openServices(); err != nil {
		return err
	}
	stored, err := sealed.Check(ctx, n.db, n.services.Keys)
	if err != nil {
		return err
	}
	if len(stored.Unreadable) == 0 {
		fmt.Fprintln(out, "There is nothing that the secret key cannot decrypt.")
		return nil
	}
	if !confirmed {
		printDiscarded(out, "Would discard", stored)
		return usageError("Nothing was changed. This cannot be undone, so confirm it with --yes.")
	}
	stored, err = sealed.Discard(ctx, n.platform, n.services.Accounts, access.Operator())
	if err == nil {
		printDiscarded(out, "Discarded", stored)
	}
	return err
}

func printDiscarded(out io.Writer, verb string, stored sealed.Report) {
	for _, value := range stored.Unreadable {
		fmt.Fprintln(out, verb, text.ForRow(value.String()))
	}
	fmt.Fprintf(out, "\n%s\n", discardEffects)
}
