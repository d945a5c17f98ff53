package blobs

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// Bucket is the location of an S3 bucket, with its credentials.
type Bucket struct {
	name, prefix string
	endpoint     *url.URL
	region       string
	lookup       minio.BucketLookupType

	keyID, secret, session string
}

// ParseBucket parses a URL such as s3://KEY:SECRET@bucket/prefix?region=eu-west-1. If the URL has no key, it uses AWS_ACCESS_KEY_ID
// and AWS_SECRET_ACCESS_KEY, and no other source of credentials. Errors never include the URL, which may hold the secret.
func ParseBucket(value string) (*Bucket, error) {
	parsed, err := url.Parse(value)
	if err != nil || parsed.Fragment != "" || strings.Contains(parsed.Path, "@") || s3utils.CheckValidBucketNameStrict(parsed.Host) != nil {
		return nil, errors.New("expected a URL such as s3://KEY:SECRET@bucket/prefix?region=eu-west-1, with the bucket's name " +
			"where a host would be, and signs such as / in the secret percent-encoded")
	}
	b := &Bucket{name: parsed.Host, keyID: parsed.User.Username()}
	if prefix := strings.Trim(parsed.Path, "/"); prefix != "" {
		b.prefix = prefix + "/"
	}
	b.secret, _ = parsed.User.Password()
	if parsed.User == nil {
		b.keyID, b.secret, b.session = os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY"), os.Getenv("AWS_SESSION_TOKEN")
	}
	if b.keyID == "" || b.secret == "" {
		return nil, errors.New("expected a key, as in s3://KEY:SECRET@bucket, or in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	for name, values := range parsed.Query() {
		if err := b.setOption(name, values[0]); err != nil {
			return nil, err
		}
	}
	if b.endpoint == nil && b.region == "" {
		return nil, errors.New("expected ?region=NAME for Amazon S3, or ?endpoint=https://HOST for any other server")
	}
	b.region = cmp.Or(b.region, "us-east-1")
	b.endpoint = cmp.Or(b.endpoint, &url.URL{Scheme: "https", Host: "s3." + b.region + ".amazonaws.com"})
	return b, nil
}

func (b *Bucket) setOption(name, value string) (err error) {
	switch {
	case name == "region":
		b.region = value
	case name == "endpoint":
		if !strings.Contains(value, "://") {
			value = "https://" + value
		}
		b.endpoint, err = url.Parse(strings.TrimSuffix(value, "/"))
		if err != nil || b.endpoint.Scheme != "https" && b.endpoint.Scheme != "http" || b.endpoint.Host == "" || b.endpoint.Path != "" {
			return errors.New("expected endpoint= to be a URL without a path, such as https://s3.example.com")
		}
	case name == "use_path_style" && value == "true":
		b.lookup = minio.BucketLookupPath
	case name == "use_path_style" && value == "false":
		b.lookup = minio.BucketLookupDNS
	default:
		return errors.New("expected no options but region=NAME, endpoint=URL and use_path_style=true or false")
	}
	return nil
}
