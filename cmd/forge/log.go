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

// redisLog sends the Redis client's log to the debug level. Each failure is also returned to a caller, which logs it.
type redisLog struct{ log *slog.Logger }

func (l redisLog) Printf(ctx context.Context, format string, args ...any) {
	l.log.DebugContext(ctx, "Redis client", "message", fmt.Sprintf(format, args...))
}
