// Package services runs the private PostgreSQL and Redis of a data folder, as
// children of this process that listen on Unix sockets only.
package services

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
)

type Config struct {
	Dir      string // the data folder
	Postgres bool
	Redis    bool
	// Server is set by forge serve. A data folder has one server at a time, and
	// other commands connect to its PostgreSQL and Redis instead of starting their own.
	Server bool
	// Throwaway gives up durability for speed. It is for tests only.
	Throwaway bool
	Log       *slog.Logger
}

// Services holds the URLs of the running PostgreSQL and Redis. A URL is empty if Config did not ask for that service.
type Services struct {
	DatabaseURL string
	RedisURL    string

	cleanups []func()
}

// Start returns once the services accept connections. Until Stop is called, a service
// that dies is restarted. The services also end when this process does.
func Start(ctx context.Context, config Config) (*Services, error) {
	s := &Services{}
	if !config.Postgres && !config.Redis {
		// Nodes with an external PostgreSQL and Redis may share one data folder, so nothing is locked.
		return s, nil
	}
	if err := s.start(ctx, config); err != nil {
		s.Stop()
		return nil, err
	}
	return s, nil
}

// Stop shuts down the processes that Start launched, waits for them and unlocks the data folder.
func (s *Services) Stop() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
	s.cleanups = nil
}

func (s *Services) onStop(cleanup func()) { s.cleanups = append(s.cleanups, cleanup) }

func (s *Services) start(ctx context.Context, config Config) (err error) {
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		return err
	}
	if err := os.MkdirAll(config.Dir, 0o700); err != nil {
		return fmt.Errorf("cannot create the data folder: %w", err)
	}
	lock, err := s.lock(ctx, config)
	if errors.Is(err, errServerRunning) {
		return s.useRunningServer(config)
	}
	if err != nil {
		return err
	}
	// Redis starts first, so that a missing redis-server is reported before the slow initdb.
	if config.Redis {
		if err := s.startRedis(ctx, config, lock); err != nil {
			return err
		}
	}
	if config.Postgres {
		if err := s.startPostgres(ctx, config, lock); err != nil {
			return err
		}
	}
	if config.Server {
		return s.shareWithCommands(ctx, config.Dir)
	}
	return nil
}

// useRunningServer points the URLs at the PostgreSQL and Redis of the forge serve that is running in the data folder.
func (s *Services) useRunningServer(config Config) error {
	if config.Postgres {
		sockets, err := s.shortPath(filepath.Join(config.Dir, postgresFolder))
		if err != nil {
			return err
		}
		if _, err := os.Stat(filepath.Join(sockets, postgresSocket)); err != nil {
			return fmt.Errorf("the server in %s has no private database running. Give this command the same FORGE_DATABASE_URL as the server", config.Dir)
		}
		s.DatabaseURL = postgresURL(sockets, databaseName)
	}
	if config.Redis {
		sockets, err := s.shortPath(filepath.Join(config.Dir, redisFolder))
		if err != nil {
			return err
		}
		s.RedisURL = redisURL(sockets)
	}
	return nil
}
