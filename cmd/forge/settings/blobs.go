package settings

import (
	"errors"
	"net/url"
	"strings"

	"forge/models/platform/blobs/s3"
)

// Blobs is where the blob store is. With neither field set, it is in the data folder.
type Blobs struct {
	Folder string
	Bucket *s3.Bucket
}

func blobsURL(value string) (place Blobs, err error) {
	switch scheme, rest, isURL := strings.Cut(value, "://"); {
	case strings.EqualFold(scheme, "s3"):
		place.Bucket, err = s3.Parse(value)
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
