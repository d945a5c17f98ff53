package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/redis/go-redis/v9"
)

const pauseAfterFailure = 250 * time.Millisecond

// unhurriedRedis pauses after a script has failed. Asynq asks for the next task again
// at once, which takes a whole core while Redis refuses, as it does when its memory is full.
type unhurriedRedis struct{ redis.UniversalClient }

func (r unhurriedRedis) EvalSha(ctx context.Context, sha string, keys []string, args ...any) *redis.Cmd {
	cmd := r.UniversalClient.EvalSha(ctx, sha, keys, args...)
	if err := cmd.Err(); err != nil && !errors.Is(err, redis.Nil) && !redis.HasErrorPrefix(err, "NOSCRIPT") {
		time.Sleep(pauseAfterFailure)
	}
	return cmd
}
