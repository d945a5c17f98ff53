package logs_test

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"forge/models/platform/logs"
)

func TestLinesCarryTheIDAndNoSecret(t *testing.T) {
	for logged, want := range map[string]string{
		`Post "https://chat.example.com/hooks/SECRET": refused`: `https://chat.example.com/…\": refused`,
		"postgres://forge:SECRET@db:5432/forge failed":          "postgres://db:5432/… failed",
		"smtp://ada:SECRET/@x@mail.example.com":                 "smtp://mail.example.com",
		"redis://one:26379?password=SECRET":                     "redis://one:26379/…",
		"https://f.test/unsubscribe?to=a@b.c&sig=SECRET":        "/…",
		"/acme/forge_secretsecretsecretsecret.git":              "/acme/forge_….git",
		"http://127.0.0.1:3000":                                 "http://127.0.0.1:3000",
	} {
		var out strings.Builder
		ctx, id := logs.NewRequest(t.Context())
		log := slog.New(logs.Handler(slog.NewJSONHandler(&out, nil))).With("with", logged)
		log.InfoContext(ctx, logged, "error", errors.New(logged), slog.Group("in", "text", logged), "request_id", id)
		if line := out.String(); strings.Contains(strings.ToUpper(line), "SECRET") || strings.Count(line, want) != 4 || strings.Count(line, id) != 1 {
			t.Errorf("want %s four times, the id once and no secret in %s", want, line)
		}
	}
}
