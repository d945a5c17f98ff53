// Package volatile is what operations ask of Redis, which holds only what may be lost.
package volatile

import (
	"context"

	"github.com/redis/go-redis/v9"
)

// Store is an interface only to keep go-redis's types out of the packages
// that use it: each one that can reach them takes seconds longer to compile.
type Store interface {
	// Run runs a Lua script that returns an integer.
	Run(ctx context.Context, script, key string, args ...any) (int64, error)
	Publish(ctx context.Context, channel, message string) error
	// Subscribe calls connected each time that it has (re)connected and received for each message, until ctx ends.
	Subscribe(ctx context.Context, channel string, connected func(), received func(message string))
}

// New returns the store on client.
//
//go:noinline
func New(client redis.UniversalClient) Store { return store{client} }

type store struct{ client redis.UniversalClient }

func (s store) Run(ctx context.Context, script, key string, args ...any) (int64, error) {
	return redis.NewScript(script).Run(ctx, s.client, []string{key}, args...).Int64()
}

func (s store) Publish(ctx context.Context, channel, message string) error {
	return s.client.Publish(ctx, channel, message).Err()
}

func (s store) Subscribe(ctx context.Context, channel string, connected func(), received func(message string)) {
	subscription := s.client.Subscribe(ctx, channel)
	stop := context.AfterFunc(ctx, func() { _ = subscription.Close() })
	defer stop()
	for item := range subscription.ChannelWithSubscriptions() {
		if message, ok := item.(*redis.Message); ok {
			received(message.Payload)
		} else {
			connected()
		}
	}
}
