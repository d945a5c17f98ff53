// Forge is a self-hosted Git forge for teams who live in the terminal. This
// package reads the settings, wires the parts together and holds the subcommands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"forge/cmd/forge/settings"
	"forge/models/platform/collect"
	"forge/models/platform/text"
	"forge/sshd/jq"
)

func main() {
	if len(os.Args) == 2 && os.Args[1] == jq.WorkerCommand {
		os.Exit(jq.RunWorker(os.Stdin, os.Stdout, os.Stderr))
	}
	os.Exit(run())
}

func run() int {
	signals := stopSignals()
	// SIGHUP starts a shutdown but never aborts one, because a closing terminal may send it twice. Under nohup it stays ignored.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	cmd, err := rootCommand().ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "forge:", text.ForTerminal(err.Error()))
	if _, wrongUsage := errors.AsType[usageError](err); wrongUsage {
		fmt.Fprintf(os.Stderr, "See %s --help.\n", cmd.CommandPath())
		return 2
	}
	return 1
}

func stopSignals() []os.Signal { return []os.Signal{syscall.SIGTERM, syscall.SIGINT} }

func rootCommand() *cobra.Command {
	root := group("forge", "A self-hosted Git forge for teams who live in the terminal",
		serveCommand(),
		adminCommand(),
		demoCommand(),
		group("migrate", "Inspect and advance the database schema",
			migrateStatusCommand(), migrateCheckCommand(), migrateUpCommand(), migratePostgresCommand()),
		doctorCommand(),
		backupCommand(),
		restoreCommand(),
		versionCommand(),
	)
	root.Long = root.Short + `.

Each setting below is also an environment variable (--data-dir is FORGE_DATA_DIR).
Secrets also have a -file form, and limits are set like --limit-title-chars.`
	root.Version = versionText()
	root.SetVersionTemplate("{{.Version}}\n")
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(explainFlagError)
	settings.Register(root.PersistentFlags())
	return root
}

// A usageError reports an invalid command line. The program exits with status 2.
type usageError string

func (e usageError) Error() string { return string(e) }

func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: summary, Args: cobra.ArbitraryArgs}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return cmd.Help()
		}
		names := collect.Map(cmd.Commands(), (*cobra.Command).Name)
		return usageError(fmt.Sprintf("%s has no command %q.%s", cmd.CommandPath(), args[0], text.DidYouMean(args[0], names)))
	}
	cmd.AddCommand(commands...)
	return cmd
}

func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return usageError(strings.Join(names[len(args):], " and ") + " is missing.")
		}
		if len(args) > len(names) {
			return usageError(fmt.Sprintf("Unexpected argument %q.", args[len(names)]))
		}
		return nil
	}
}

func explainFlagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usageError(err.Error())
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	return usageError(err.Error() + "." + text.DidYouMean("--"+unknown.GetSpecifiedName(), names))
}
