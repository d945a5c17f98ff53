package accounts

import (
	"context"

	"forge/models"
	"forge/models/platform/errs"
)

// outcome labels a step of a sign-up in the log and in its counter.
type outcome string

const (
	reserved  outcome = "reserved"
	completed outcome = "completed"
	refused   outcome = "refused"
	failed    outcome = "failed"
	released  outcome = "released"
)

// report logs and counts a step, or its refusal or failure. A refusal's words are left out: they may repeat what was typed.
func (s *Service) report(ctx context.Context, step outcome, login string, err error) {
	log := s.p.Log.With("login", login[:min(len(login), models.MaxNameLength)])
	switch {
	case err == nil:
		log.InfoContext(ctx, "sign-up", "outcome", step)
	case errs.Explain(err).Code.ServerFault():
		step = failed
		log.ErrorContext(ctx, "sign-up", "outcome", step, "error", err)
	default:
		step = refused
		log.InfoContext(ctx, "sign-up", "outcome", step, "code", errs.Explain(err).Code, "field", errs.Explain(err).Field)
	}
	s.signups.Count(step)
}
