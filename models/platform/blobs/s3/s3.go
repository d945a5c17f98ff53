package s3

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"forge/models"
	"forge/models/platform/blobs"
)

const (
	// partBytes is the size of one part of an upload, which is buffered in memory. S3 allows 10,000 parts per object.
	partBytes = 8 * models.MiB
	attempts  = 3
)

type backend struct {
	Bucket

	client minio.Core
}

// Open returns a store in an existing bucket of Amazon S3 or a compatible server. It does no I/O.
func Open(bucket Bucket) (*blobs.Store, error) {
	client, err := minio.NewCore(bucket.endpoint.Host, &minio.Options{
		Creds:  credentials.NewStaticV4(bucket.keyID, bucket.secret, bucket.session),
		Secure: bucket.endpoint.Scheme == "https", Region: bucket.region, BucketLookup: bucket.lookup, MaxRetries: attempts,
	})
	if err != nil {
		return nil, fmt.Errorf("the endpoint in FORGE_BLOB_URL: %w", err)
	}
	return blobs.New(&backend{bucket, *client}), nil
}

// Put splits the upload into parts itself. The client's own streaming upload would store interrupted content as a
// shorter blob, and would take three requests for a small one.
func (b *backend) Put(ctx context.Context, key string, content io.Reader) (size int64, err error) {
	key = b.prefix + key
	var part bytes.Buffer
	if _, err := part.ReadFrom(io.LimitReader(content, partBytes)); err != nil {
		return 0, err
	}
	if part.Len() < partBytes {
		short, long := sums(part.Bytes())
		_, err := b.client.PutObject(ctx, b.name, key, bytes.NewReader(part.Bytes()), int64(part.Len()), short, long, minio.PutObjectOptions{DisableContentSha256: true})
		return int64(part.Len()), explain(err)
	}
	upload, err := b.client.NewMultipartUpload(ctx, b.name, key, minio.PutObjectOptions{})
	if err != nil {
		return 0, explain(err)
	}
	defer func() {
		if err != nil {
			_ = b.client.AbortMultipartUpload(context.WithoutCancel(ctx), b.name, key, upload)
		}
	}()
	var parts []minio.CompletePart
	for part.Len() > 0 {
		short, long := sums(part.Bytes())
		sent, err := b.client.PutObjectPart(ctx, b.name, key, upload, len(parts)+1, bytes.NewReader(part.Bytes()), int64(part.Len()),
			minio.PutObjectPartOptions{Md5Base64: short, Sha256Hex: long, DisableContentSha256: true})
		if err != nil {
			return 0, explain(err)
		}
		parts, size = append(parts, minio.CompletePart{PartNumber: sent.PartNumber, ETag: sent.ETag}), size+int64(part.Len())
		part.Reset()
		if _, err := part.ReadFrom(io.LimitReader(content, partBytes)); err != nil {
			return 0, err
		}
	}
	_, err = b.client.CompleteMultipartUpload(ctx, b.name, key, upload, parts, minio.PutObjectOptions{})
	return size, explain(err)
}

// sums returns the checksums that let the server detect corruption in transit. They replace chunked signatures,
// which not every S3 server supports.
func sums(part []byte) (md5Base64, sha256Hex string) {
	short, long := md5.Sum(part), sha256.Sum256(part)
	return base64.StdEncoding.EncodeToString(short[:]), hex.EncodeToString(long[:])
}

func (b *backend) Open(ctx context.Context, key string) (*blobs.Reader, error) {
	object, err := b.client.Client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	if err != nil {
		return nil, explain(err)
	}
	info, err := object.Stat()
	if err != nil {
		_ = object.Close()
		return nil, explain(err)
	}
	return &blobs.Reader{ReadSeekCloser: object, Info: blobs.Info{Key: key, Size: info.Size, ModTime: info.LastModified}}, nil
}

func (b *backend) Delete(ctx context.Context, key string) error {
	return explain(b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}))
}

func (b *backend) List(ctx context.Context, prefix string, each func(blobs.Info) error) error {
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}) {
		if object.Err != nil {
			return explain(object.Err)
		}
		// S3 web consoles create empty objects to represent folders.
		if strings.HasSuffix(object.Key, "/") {
			continue
		}
		if err := each(blobs.Info{Key: strings.TrimPrefix(object.Key, b.prefix), Size: object.Size, ModTime: object.LastModified}); err != nil {
			return err
		}
	}
	// If ctx is cancelled, the iterator stops without reporting an error.
	return ctx.Err()
}

func explain(err error) error {
	switch {
	case err == nil, errors.Is(err, context.Canceled):
		return err
	case minio.ToErrorResponse(err).Code == minio.NoSuchKey:
		return fs.ErrNotExist
	}
	return fmt.Errorf("%w (S3: %w)", models.Unavailable("The file store is unavailable. Try again in a moment."), err)
}
