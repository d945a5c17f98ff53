package commands

import (
	"context"
	"errors"
	"slices"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/logs"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// Exit statuses, beside 0 for success.
const (
	exitFailure = 1
	exitUsage   = 2
)

// Conclude ends a session: it prints err and returns the exit status.
func (r *Runner) Conclude(ctx context.Context, out *output.Printer, err error) int {
	if lost := out.Flush(); lost != nil || ctx.Err() != nil {
		return exitFailure
	}
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[cli.Exit](err); ok {
		return int(status)
	}
	if usage, ok := errors.AsType[*cmdline.UsageError](err); ok {
		out.Problem(usage.Message)
		for _, way := range usage.Ways {
			out.Remarkf("  %s", way)
		}
		if usage.See != "" {
			out.Remarkf("See: %s", usage.See)
		}
		return exitUsage
	}
	known := errs.Explain(err)
	message := known.Message
	if known.Code.ServerFault() {
		id := logs.RequestID(ctx)
		r.log.ErrorContext(ctx, "SSH command failed", "request_id", id, "error", err)
		message += " Request id: " + id
	}
	out.Problem(message)
	// These fields take one of a few fixed words, so any other is wrong usage.
	if known.Code == models.CodeInvalid && slices.Contains([]string{"state", "reason", "scope", "role"}, known.Field) {
		return exitUsage
	}
	return exitFailure
}
