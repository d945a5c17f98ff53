package services

import (
	"context"
	"errors"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
)

const (
	redisFolder = "redis"
	redisSocket = "redis.sock"
)

func (s *Services) startRedis(ctx context.Context, config Config, lock *os.File) error {
	program, err := findRedis()
	if err != nil {
		return err
	}
	dir := filepath.Join(config.Dir, redisFolder)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	sockets, err := s.shortPath(dir)
	if err != nil {
		return err
	}
	s.RedisURL = redisURL(sockets)
	return s.supervise(ctx, child{
		name: "Redis",
		log:  config.Log,
		command: func() *exec.Cmd {
			// Redis holds only what may be lost, so it saves nothing.
			cmd := exec.Command(program, "--port", "0", "--unixsocket", redisSocket, "--unixsocketperm", "600",
				"--save", "", "--appendonly", "no")
			cmd.Dir, cmd.ExtraFiles = dir, []*os.File{lock}
			return cmd
		},
		ready: func(ctx context.Context, _ int) bool {
			conn, err := new(net.Dialer).DialContext(ctx, "unix", filepath.Join(sockets, redisSocket))
			return err == nil && conn.Close() == nil
		},
	})
}

func findRedis() (string, error) {
	for _, name := range []string{"redis-server", "valkey-server"} {
		if program, err := exec.LookPath(name); err == nil {
			return program, nil
		}
	}
	return "", errors.New("neither redis-server nor valkey-server is on the PATH. Install one " +
		"(apt install redis-server, dnf install valkey, brew install redis), or set FORGE_REDIS_URL")
}

func redisURL(sockets string) string {
	return (&url.URL{Scheme: "unix", Path: filepath.Join(sockets, redisSocket)}).String()
}
