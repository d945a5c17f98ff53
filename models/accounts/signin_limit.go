package accounts

import (
	"context"
	"time"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/platform/rate"
)

const (
	failuresPerAccount = 10
	failuresPerAddress = 50
	failureWindow      = 15 * time.Minute

	// After this many attempts that failed or are still running, further attempts wait in the retry pool.
	attemptsBeforeQueue = 3
)

func failureQuota(key string, failures int, what string) rate.Quota {
	return rate.Quota{Key: key, Max: failures, Window: failureWindow, What: what}
}

func signInQuota(who string) rate.Quota {
	return failureQuota("sign-in-as:"+digest(who), failuresPerAccount, "failed sign-ins")
}

// limitFailures runs attempt under rate limits that count only failures. It counts the attempt before running it, so that
// parallel guesses cannot exceed a limit. It undoes the count if the attempt succeeds, or if the server was too busy to run it.
func (s *Service) limitFailures(ctx context.Context, attempt func() error, quotas ...rate.Quota) error {
	mostUses := 0
	for _, quota := range quotas {
		uses, err := s.attempts.Take(ctx, s.p.DB, quota)
		if err != nil {
			return err
		}
		mostUses = max(mostUses, uses)
	}
	outcome := s.makeAttempt(ctx, attempt, mostUses > attemptsBeforeQueue)
	if outcome != nil && !errs.Is(outcome, models.CodeRateLimited) {
		return outcome
	}
	for _, quota := range quotas {
		if err := s.attempts.Refund(context.WithoutCancel(ctx), s.p.DB, quota); err != nil {
			return err
		}
	}
	return outcome
}

// newRetryPool runs attempts that follow several failures one at a time, so that password guessing cannot take all hashing slots.
func newRetryPool() *admission.Pool {
	oneAtATime := admission.Capacity{Slots: 1, PerClient: 1}
	return admission.NewPool("sign-ins", 5*time.Second, oneAtATime, oneAtATime)
}

func (s *Service) makeAttempt(ctx context.Context, attempt func() error, isRetry bool) error {
	if !isRetry {
		return attempt()
	}
	leave, err := s.retries.AcquireForRequest(ctx)
	if err != nil {
		return err
	}
	defer leave()
	return attempt()
}
