package settings

import (
	"cmp"
	"errors"
	"net/url"

	"github.com/redis/go-redis/v9"
)

// OpenRedis returns an unconnected client. A URL with master_name names a Sentinel. By default the client retries only once, because
// Forge keeps working without Redis.
func OpenRedis(value string) (*redis.Client, error) {
	if parsed, err := url.Parse(value); err == nil && parsed.Query().Has("master_name") {
		if options, err := redis.ParseFailoverURL(value); err == nil {
			options.ContextTimeoutEnabled = true
			options.DialerRetries, options.MaxRetries = cmp.Or(options.DialerRetries, 1), cmp.Or(options.MaxRetries, 1)
			return redis.NewFailoverClient(options), nil
		}
	} else if options, err := redis.ParseURL(value); err == nil {
		options.ContextTimeoutEnabled = true
		options.DialerRetries, options.MaxRetries = cmp.Or(options.DialerRetries, 1), cmp.Or(options.MaxRetries, 1)
		return redis.NewClient(options), nil
	}
	return nil, errors.New("expected a URL such as redis://:password@cache:6379/0, or for Sentinel redis://one:26379?master_name=forge&addr=two:26379")
}

func redisURL(value string) (string, error) {
	client, err := OpenRedis(value)
	if err != nil {
		return "", err
	}
	return value, client.Close()
}
