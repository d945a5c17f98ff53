package gitserver

import (
	"context"
	"errors"
	"strings"
	"time"

	"forge/models/platform/errs"
	"forge/models/platform/git"
)

// record counts one run of git for a client. A push that a hook refuses is still "ok" to git.
func (s *Server) record(start time.Time, command string, mode git.Mode, err error) {
	outcome := "ok"
	if _, gitGaveUp := errors.AsType[*git.ExitError](err); gitGaveUp || errors.Is(err, context.Canceled) {
		outcome = "aborted"
	} else if err != nil {
		outcome = string(errs.Explain(err).Code)
	}
	if mode == git.Advertise {
		command = "advertise"
	}
	s.timings.Record(start, strings.TrimPrefix(command, "git-"), outcome)
}
