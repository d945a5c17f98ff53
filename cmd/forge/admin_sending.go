package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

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
