package sshd

import (
	"cmp"
	"context"
	"log/slog"
	"strconv"
	"time"
)

// A visit is what the log and the metrics are told of one session. It has no arguments of a command, which may be secrets.
type visit struct {
	start   time.Time
	client  string
	user    string
	command string // as Forge names it
	repo    string // of a git command
}

func (s *Server) observe(ctx context.Context, v *visit, status int) {
	command := cmp.Or(v.command, "none")
	s.timings.Record(v.start, command, strconv.Itoa(status))
	s.config.Log.LogAttrs(ctx, slog.LevelInfo, "ssh", slog.String("command", command), slog.String("repo", v.repo), slog.String("user", v.user),
		slog.Int("status", status), slog.Duration("took", time.Since(v.start)), slog.String("client", v.client))
}
