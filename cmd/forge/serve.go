package main

import (
	"context"
	"errors"
	"net"
	"os/signal"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"forge/cmd/forge/backup"
	"forge/gitserver"
	"forge/jobs"
	"forge/migrations"
	"forge/sshd"
	"forge/web"
)

// shutdownGrace is shorter than the 90 seconds after which systemd kills a service.
const shutdownGrace = 75 * time.Second

func serveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "serve", Short: "Serve the site, SSH and git, and run the background jobs", Args: arguments(),
		Long: `Migrate the database, then serve the site, SSH and git, and run the background jobs.

Unless settings name outside ones, PostgreSQL and Redis run as children, in the data folder.
On SIGTERM, SIGHUP or Ctrl-C, pushes under way finish first; a further SIGTERM or Ctrl-C cuts them short.`,
		RunE: withNode(func(cmd *cobra.Command, n *node, _ []string) error {
			err := n.serve(cmd)
			if cmd.Context().Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(cmd.Context()))) {
				return nil // told to stop while starting
			}
			return err
		}),
	}
}

func (n *node) serve(cmd *cobra.Command) error {
	ctx := cmd.Context()
	limitMemory(n.settings.Limits)
	// Listen first, so that a port in use is reported at once, and because the site's URL may depend on the ports.
	ports, err := n.listen(ctx)
	if err != nil {
		return err
	}
	started := ports.serveWhileStarting()
	err = n.prepare(ctx)
	started()
	if err != nil {
		return err
	}
	endpoints, runner, err := n.buildServers(ports)
	if err != nil {
		return err
	}
	code, err := n.services.Accounts.NewSetupCode(ctx)
	if err != nil {
		return err
	}
	if code != "" {
		printFirstRun(cmd.OutOrStdout(), n.services.Site, code)
	}
	return n.runUntilStopped(ctx, endpoints, runner)
}

func (n *node) prepare(ctx context.Context) error {
	if err := n.connect(ctx, forServing); err != nil {
		return err
	}
	if err := n.openStoresShared(ctx); err != nil {
		return err
	}
	applied, err := migrations.Up(ctx, n.db.SQL(), 0)
	if len(applied) > 0 {
		n.log.Info("migrated the database", "steps", len(applied), "version", applied[len(applied)-1].Version)
	}
	if err != nil {
		return err
	}
	if err := n.openCheckedServices(ctx); err != nil {
		return err
	}
	if n.settings.Roles.SSH {
		return n.requireHostKeys(ctx)
	}
	return nil
}

type endpoint struct {
	protocol string
	listener net.Listener
	server   interface {
		Serve(net.Listener) error
		Shutdown(context.Context) error
	}
}

func (n *node) buildServers(ports *ports) ([]endpoint, *jobs.Runner, error) {
	git, err := gitserver.New(n.services)
	if err != nil {
		return nil, nil, err
	}
	// This runs after the HTTP and SSH servers have stopped, and waits for the git transfers that they aborted to clean up.
	n.onClose(func() {
		ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
		defer cancel()
		_ = git.Shutdown(ctx)
	})
	var hostKeys []string
	if ports.ssh != nil {
		if hostKeys, err = sshd.PublicHostKeys(n.path(hostKeyFolder)); err != nil {
			return nil, nil, err
		}
	}
	// Readiness checks only the database: all ports listen before any is served, and a server that fails ends the process.
	site, err := web.New(web.Config{
		Services: n.services, Git: git, IsGit: gitserver.Handles, Log: n.log, HostKeys: hostKeys,
		Ready: n.db.PingContext, TrustedProxies: n.settings.TrustedProxies, TLS: ports.tls, HealthOnly: !n.settings.Roles.Web,
	})
	if err != nil {
		return nil, nil, err
	}
	endpoints := []endpoint{{"http", ports.http, site}}
	if ports.ssh != nil {
		server, err := sshd.New(sshd.Config{Services: n.services, Git: git, HostKeyDir: n.path(hostKeyFolder), Log: n.log})
		if err != nil {
			return nil, nil, err
		}
		endpoints = append(endpoints, endpoint{"ssh", ports.ssh, server})
	}
	if ports.metrics != nil {
		endpoints = append(endpoints, endpoint{"metrics", ports.metrics, n.metricsServer()})
	}
	paused := func() bool { return !n.installation().SendingPausedAt().IsZero() }
	if paused() {
		n.log.Warn(backup.PausedText)
	}
	return endpoints, jobs.New(jobs.Config{
		Services: n.services, Outbox: n.platform.Outbox, Mail: n.services.Mail, Redis: n.redis, Log: n.services.Log,
		Worker: n.settings.Roles.Worker, SendingPaused: paused,
	}), nil
}

// runUntilStopped serves until a signal arrives or a component fails. Background work stops last, because draining requests need it.
func (n *node) runUntilStopped(ctx context.Context, endpoints []endpoint, runner *jobs.Runner) (failure error) {
	background, stopBackground := context.WithCancel(context.WithoutCancel(ctx))
	ended := make(chan error, len(endpoints)+1)
	var running sync.WaitGroup
	running.Go(func() { n.services.Live.Run(background) })
	running.Go(func() { ended <- runner.Run(background) })
	log := n.log.With("url", n.services.Site.Web.String(), "data", n.settings.DataDir, "version", versionNumber())
	for _, e := range endpoints {
		running.Go(func() { ended <- e.server.Serve(e.listener) })
		log = log.With(e.protocol, e.listener.Addr().String())
	}
	log.Info("serving")

	select {
	case <-ctx.Done():
	case failure = <-ended:
	}
	n.drain(endpoints)
	stopBackground()
	running.Wait()
	return failure
}

func (n *node) drain(endpoints []endpoint) {
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, shutdownGrace)
	defer cancel()
	n.log.Info("stopping once the requests under way have finished")
	var draining sync.WaitGroup
	for _, e := range endpoints {
		draining.Go(func() {
			if err := e.server.Shutdown(ctx); err != nil {
				n.log.Warn("requests were cut short", "protocol", e.protocol, "error", err)
			}
		})
	}
	draining.Wait()
}
