package accounts

import (
	"context"

	"forge/models"
	"forge/models/platform/errs"
)

// outcome is the label of a sign-up step in the log and in the metrics.
type outcome string

const (
	reserved  outcome = "reserved"
	completed outcome = "completed"
	refused   outcome = "refused"
	failed    outcome = "failed"
	released  outcome = "released"
)

// logSignUp logs and counts a sign-up step. It does not log the message of a refusal, which may repeat what the user typed.
func (s *Service) logSignUp(ctx context.Context, step outcome, login string, err error) {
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
