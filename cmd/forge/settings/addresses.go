package settings

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/redis/go-redis/v9"

	"forge/models/platform/blobs"
)

func listenAddress(value string) (string, error) {
	host, port, err := net.SplitHostPort(value)
	if err != nil || !isPort(port) || strings.ContainsAny(host, "/ ") {
		return "", errors.New("expected a host and port, such as 127.0.0.1:3000, or :3000 for all of this machine's addresses")
	}
	return value, nil
}

func isPort(value string) bool {
	_, err := strconv.ParseUint(value, 10, 16)
	return err == nil
}

// origin parses a URL of the form scheme://[user@]host[:port], and drops the port if it is the scheme's default.
func origin(value string, defaultPorts map[string]string) (*url.URL, bool) {
	parsed, err := url.Parse(value)
	if err != nil || defaultPorts[parsed.Scheme] == "" || parsed.Hostname() == "" || parsed.Port() != "" && !isPort(parsed.Port()) ||
		strings.Trim(parsed.Path, "/") != "" || parsed.RawQuery != "" || parsed.Fragment != "" {
		return nil, false
	}
	host := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(parsed.Host), ":"+defaultPorts[parsed.Scheme]), ":")
	return &url.URL{Scheme: parsed.Scheme, User: parsed.User, Host: host}, true
}

func siteURL(value string) (*url.URL, error) {
	site, ok := origin(value, map[string]string{"http": "80", "https": "443"})
	if !ok || site.User != nil {
		return nil, errors.New("expected http:// or https:// and a host, with no path, such as https://forge.example.com")
	}
	return site, nil
}

func sshURL(value string) (*url.URL, error) {
	if !strings.Contains(value, "://") {
		value = "ssh://" + value
	}
	site, ok := origin(value, map[string]string{"ssh": "22"})
	if !ok {
		return nil, errors.New("expected a host with no path, such as ssh://git@forge.example.com:2222")
	}
	site.User = url.User(cmp.Or(site.User.Username(), "git"))
	return site, nil
}

func urlOf(schemes ...string) func(string) (string, error) {
	return func(value string) (string, error) {
		if parsed, err := url.Parse(value); err != nil || !slices.Contains(schemes, parsed.Scheme) || parsed.Host+parsed.Path == "" {
			return "", fmt.Errorf("expected a URL that starts with %s://", strings.Join(schemes, ":// or "))
		}
		return value, nil
	}
}

// databaseURL and OpenRedis drop the parser's error, because it quotes the URL with its password.
func databaseURL(value string) (string, error) {
	_, err := pgconn.ParseConfig(value)
	if err != nil || !strings.HasPrefix(value, "postgres://") && !strings.HasPrefix(value, "postgresql://") {
		return "", errors.New("expected a URL such as postgres://forge:password@db:5432/forge, with signs such as / and # in the password percent-encoded, and any files that it names readable")
	}
	return value, nil
}

func networks(value string) ([]netip.Prefix, error) {
	var ranges []netip.Prefix
	for _, item := range list(value) {
		network, err := netip.ParsePrefix(item)
		if address, notSingle := netip.ParseAddr(item); notSingle == nil {
			network, err = address.Unmap().Prefix(address.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("expected addresses or ranges, such as 127.0.0.1,10.0.0.0/8, but %s is neither", item)
		}
		ranges = append(ranges, network.Masked())
	}
	return ranges, nil
}

// Blobs is where the blob store is. With neither field set, it is in the data folder.
type Blobs struct {
	Folder string
	Bucket *blobs.Bucket
}

func blobsURL(value string) (place Blobs, err error) {
	switch scheme, rest, isURL := strings.Cut(value, "://"); {
	case strings.EqualFold(scheme, "s3"):
		place.Bucket, err = blobs.ParseBucket(value)
	case !isURL && !strings.HasPrefix(strings.ToLower(value), "s3:"):
		place.Folder, err = folder(value)
	case strings.EqualFold(scheme, "file") && strings.HasPrefix(rest, "/"):
		if rest, err = url.PathUnescape(rest); err == nil {
			place.Folder, err = folder(rest)
		}
	default:
		err = errors.New("expected a folder, such as /srv/blobs or file:///srv/blobs, or a bucket, such as s3://KEY:SECRET@bucket?region=eu-west-1")
	}
	return place, err
}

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
