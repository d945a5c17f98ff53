package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"forge/cmd/forge/lostkeys"
	"forge/models/access"
	"forge/sshd/hostkeys"
)

const hostKeyFolder = "ssh"

const lostHostKeysText = `these SSH host keys are missing or damaged, and clients would take a server with new ones for an impostor:
  %s
Put them back. Every backup holds them, and this takes them out: tar --zstd -xf BACKUP -C %s ssh
If they are lost for good, run "forge admin replace-host-keys --yes"`

// requireHostKeys makes the host keys of a new installation, and fails if an existing installation has lost any.
func (n *node) requireHostKeys(ctx context.Context) error {
	lost, err := lostkeys.Lost(ctx, n.db, n.path(hostKeyFolder))
	if err != nil {
		return err
	}
	if len(lost) > 0 {
		return fmt.Errorf(lostHostKeysText, strings.Join(lost, "\n  "), n.settings.DataDir)
	}
	return lostkeys.MarkServed(ctx, n.db, n.path(hostKeyFolder))
}

func adminReplaceHostKeysCommand() *cobra.Command {
	var yes bool
	cmd := &cobra.Command{
		Use: "replace-host-keys --yes", Short: "Make new SSH host keys in place of lost ones", Args: arguments(),
		Long: `Make a new SSH host key for each one that is missing or damaged, and print the fingerprints.

Every client that knows a former key refuses the server until its user removes that key from known_hosts.`,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error {
			if !yes {
				return usageError("Every client will warn about a new host key. Put the former ones back from a backup, or confirm with --yes.")
			}
			return n.replaceHostKeys(cmd)
		}),
	}
	cmd.Flags().BoolVar(&yes, "yes", false, "Confirm, since every client will warn about the change")
	return cmd
}

func (n *node) replaceHostKeys(cmd *cobra.Command) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	if err := cmp.Or(n.checkInstalled(), n.checkOwner()); err != nil {
		return err
	}
	if err := n.openUnchecked(ctx); err != nil {
		return err
	}
	replaced, err := lostkeys.Replace(ctx, n.db, access.Operator(), n.path(hostKeyFolder))
	if err != nil {
		return err
	}
	if len(replaced) == 0 {
		fmt.Fprintln(out, "No host key is lost. Nothing was changed.")
		return nil
	}
	signers, err := hostkeys.Load(n.path(hostKeyFolder))
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Replaced %s. The server's fingerprints are now:\n", strings.Join(replaced, " and "))
	for _, signer := range signers {
		fmt.Fprintf(out, "  %s %s\n", signer.PublicKey().Type(), ssh.FingerprintSHA256(signer.PublicKey()))
	}
	fmt.Fprintln(out, "Start Forge, and give these to its users. ssh shows each of them how to remove the former key.")
	return nil
}
