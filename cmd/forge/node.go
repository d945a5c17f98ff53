package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"

	"github.com/redis/go-redis/v9"
	"github.com/spf13/cobra"

	"forge/cmd/forge/services"
	"forge/cmd/forge/settings"
	"forge/migrations"
	"forge/models/accounts"
	"forge/models/core"
	"forge/models/notify"
	"forge/models/platform"
	"forge/models/platform/blobs"
	"forge/models/platform/db"
	"forge/models/platform/git"
	"forge/models/platform/mail"
)

// A node is this process's view of an installation: the settings, and the stores that the subcommand has opened so far.
type node struct {
	settings *settings.Settings
	log      *slog.Logger
	db       *db.DB
	redis    *redis.Client
	git      *git.Store
	blobs    *blobs.Store
	platform *platform.Platform
	services *core.Services

	cleanups []func()
}

// withNode wraps a subcommand's body: it loads the settings first, and afterwards closes whatever the body has opened.
func withNode(body func(cmd *cobra.Command, n *node, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		loaded, warnings, err := settings.Load(cmd.Flags(), os.Environ())
		log := newLogger(cmp.Or(loaded, &settings.Settings{}))
		for _, warning := range warnings {
			log.Warn(warning)
		}
		if err != nil {
			return err
		}
		n := &node{settings: loaded, log: log}
		defer n.close()
		return body(cmd, n, args)
	}
}

func (n *node) onClose(cleanup func()) { n.cleanups = append(n.cleanups, cleanup) }

func (n *node) close() {
	for _, cleanup := range slices.Backward(n.cleanups) {
		cleanup()
	}
}

func (n *node) path(name string) string { return filepath.Join(n.settings.DataDir, name) }

type purpose int

const (
	forSchema     purpose = iota // the database alone
	forOperations                // the database and Redis
	forServing                   // both, as the data folder's only forge serve
)

// connect connects to PostgreSQL and Redis. For each one without a URL in the settings, it finds or starts a private one.
func (n *node) connect(ctx context.Context, purpose purpose) error {
	s := n.settings
	private, err := services.Start(ctx, services.Config{
		Dir: s.DataDir, Postgres: s.DatabaseURL == "", Redis: s.RedisURL == "" && purpose != forSchema, Server: purpose == forServing, Log: n.log,
	})
	if err != nil {
		return err
	}
	n.onClose(private.Stop)

	if n.db, err = db.Open(ctx, cmp.Or(s.DatabaseURL, private.DatabaseURL)); err != nil {
		if s.DatabaseURL != "" {
			return fmt.Errorf("cannot reach the database that FORGE_DATABASE_URL names: %w", err)
		}
		return err
	}
	n.onClose(func() { n.db.Close() })
	if purpose == forSchema {
		return nil
	}

	redis.SetLogger(redisLog{n.log})
	if n.redis, err = settings.OpenRedis(cmp.Or(s.RedisURL, private.RedisURL)); err != nil {
		return err
	}
	n.onClose(func() { n.redis.Close() })
	if err := n.redis.Ping(ctx).Err(); redis.IsAuthError(err) {
		return fmt.Errorf("the Redis that FORGE_REDIS_URL names refuses its user or password: %w", err)
	} else if err != nil {
		n.log.Warn("Redis does not answer; background jobs wait until it does", "error", err)
	}
	return nil
}

// openServices builds the operations on top of what connect and openStores have opened.
// It neither checks the secret key nor makes one: requireSecretKey does.
func (n *node) openServices() error {
	secret, err := n.secretKeyOrRandom()
	if err != nil {
		return err
	}
	site, err := n.settings.Site()
	if err != nil {
		return err
	}
	n.services, n.platform = core.New(core.Config{
		DB: n.db, Redis: n.redis, Git: n.git, Blobs: n.blobs, Site: site, Limits: n.settings.Limits, Log: n.log,
		Secret: secret, Mail: mail.Config{SMTP: n.settings.SMTP, From: n.settings.MailFrom, Folder: n.path("mail")},
		Notify:   notify.Config{UnsubscribeKey: n.settings.UnsubscribeKey},
		Outbound: n.settings.OutboundAllow, GitHubAPI: n.settings.GitHubAPIURL,
		Accounts: accounts.Config{Signup: accounts.SignupPolicy(n.settings.Signup), SignupOrg: n.settings.SignupOrg},
	})
	return nil
}

// openForAdmin opens everything that a command other than serve needs to call the services.
func (n *node) openForAdmin(ctx context.Context) error {
	if err := n.openUnchecked(ctx); err != nil {
		return err
	}
	return n.openCheckedServices(ctx)
}

// openCheckedServices checks that the database and the secret key belong to this installation, and then calls openServices.
func (n *node) openCheckedServices(ctx context.Context) error {
	if err := n.installation().CheckDatabase(ctx); err != nil {
		return err
	}
	if err := n.requireSecretKey(ctx); err != nil {
		return err
	}
	return n.openServices()
}

// openUnchecked opens the database and the stores without checking them against each other, for commands that handle damage.
func (n *node) openUnchecked(ctx context.Context) error {
	if err := n.connect(ctx, forOperations); err != nil {
		return err
	}
	if err := n.openStoresShared(ctx); err != nil {
		return err
	}
	return n.requireSchema(ctx)
}

// requireSchema creates the schema in a new database. It refuses an outdated one, since the operator decides when to upgrade.
func (n *node) requireSchema(ctx context.Context) error {
	all, err := migrations.Status(ctx, n.db.SQL())
	if err != nil {
		return err
	}
	if !all[0].Applied() {
		if _, err := migrations.Up(ctx, n.db.SQL(), 0); err != nil {
			return err
		}
	} else if slices.ContainsFunc(all, func(m migrations.Migration) bool { return !m.Applied() }) {
		return errors.New("the database's schema is older than this program. Run forge migrate up first")
	}
	return nil
}
