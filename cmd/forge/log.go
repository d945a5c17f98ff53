package main

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"forge/cmd/forge/settings"
	"forge/models/platform/logs"
)

func newLogger(s *settings.Settings) *slog.Logger {
	options := &slog.HandlerOptions{Level: s.LogLevel}
	if s.LogFormat == "json" {
		return slog.New(logs.Handler(slog.NewJSONHandler(os.Stderr, options)))
	}
	return slog.New(logs.Handler(slog.NewTextHandler(os.Stderr, options)))
}

// redisLog takes the Redis client's remarks. Each failure also reaches a caller, who logs what it means.
type redisLog struct{ log *slog.Logger }

func (l redisLog) Printf(ctx context.Context, format string, args ...any) {
	l.log.DebugContext(ctx, "Redis client", "message", fmt.Sprintf(format, args...))
}
