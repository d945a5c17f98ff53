package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"forge/cmd/forge/doctor"
	"forge/models/access"
	"forge/models/platform/text"
)

// maxShown limits the lines printed for one kind of finding.
const maxShown = 20

func doctorCommand() *cobra.Command {
	var fix, quick bool
	cmd := &cobra.Command{
		Use: "doctor [--fix] [--quick]", Short: "Check the services and the data; exit 1 on a finding", Args: arguments(),
		Long: `Check the services and the data, whether or not the server is running.

The exit status is 1 if anything is wrong. With --fix, what can be repaired
without losing anything is repaired, and only the rest counts.`,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error {
			if err := cmp.Or(n.checkInstalled(), n.checkOwner()); err != nil {
				return err
			}
			if err := n.openUnchecked(cmd.Context()); err != nil {
				return err
			}
			if err := n.openServices(); err != nil {
				return err
			}
			d := doctor.Doctor{
				Services: n.services, DB: n.db, Blobs: n.platform.Blobs, Admin: access.Operator(),
				PingRedis:  func(ctx context.Context) error { return n.redis.Ping(ctx).Err() },
				HostKeyDir: n.path(hostKeyFolder), PausedAt: n.installation().SendingPausedAt(), Quick: quick,
			}
			found := 0
			err := d.Examine(cmd.Context(), fix, func(result doctor.Result) {
				found += len(result.Findings)
				printResult(cmd.OutOrStdout(), result)
			})
			if err == nil && found > 0 {
				return errors.New(text.Count(found, "finding"))
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&fix, "fix", false, "Repair what is safe to repair")
	cmd.Flags().BoolVar(&quick, "quick", false, "Do not read the content of repositories and uploads")
	return cmd
}

func printResult(out io.Writer, result doctor.Result) {
	fmt.Fprintf(out, "%-6s%s\n", either(len(result.Findings) > 0, "FAIL", either(len(result.Fixed) > 0, "fixed", "ok")), result.Name)
	printSome(out, "Repaired: ", result.Fixed)
	var problems []string
	for i, finding := range result.Findings {
		problems = append(problems, finding.Problem)
		if i+1 == len(result.Findings) || result.Findings[i+1].Advice != finding.Advice {
			printSome(out, "", problems)
			printSome(out, "-> ", []string{cmp.Or(finding.Advice, "Run forge doctor --fix.")})
			problems = nil
		}
	}
	printSome(out, "Note: ", result.Notes)
}

func printSome(out io.Writer, label string, lines []string) {
	for _, line := range lines[:min(len(lines), maxShown)] {
		fmt.Fprintf(out, "        %s%s\n", label, text.ForRow(line))
	}
	if len(lines) > maxShown {
		fmt.Fprintf(out, "        %sAnd %d more.\n", label, len(lines)-maxShown)
	}
}
