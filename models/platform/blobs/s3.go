package blobs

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
)

const (
	// partBytes is the size of one part of an upload, which is buffered in memory. S3 allows 10,000 parts per object.
	partBytes  = 8 * models.MiB
	s3Attempts = 3
)

type s3Backend struct {
	Bucket

	client minio.Core
}

// OpenBucket returns a store in an existing bucket of Amazon S3 or a compatible server. It does no I/O.
func OpenBucket(bucket Bucket) (*Store, error) {
	client, err := minio.NewCore(bucket.endpoint.Host, &minio.Options{
		Creds:  credentials.NewStaticV4(bucket.keyID, bucket.secret, bucket.session),
		Secure: bucket.endpoint.Scheme == "https", Region: bucket.region, BucketLookup: bucket.lookup, MaxRetries: s3Attempts,
	})
	if err != nil {
		return nil, fmt.Errorf("the endpoint in FORGE_BLOB_URL: %w", err)
	}
	return &Store{&s3Backend{bucket, *client}, noRemovalLock}, nil
}

// Put splits the upload into parts itself. The minio client's streaming upload would store an interrupted upload as a
// truncated blob, and would take three requests for a small blob.
func (b *s3Backend) Put(ctx context.Context, key string, content io.Reader) (size int64, err error) {
	key = b.prefix + key
	var part bytes.Buffer
	if _, err := part.ReadFrom(io.LimitReader(content, partBytes)); err != nil {
		return 0, err
	}
	if part.Len() < partBytes {
		md5Sum, sha256Sum := checksums(part.Bytes())
		_, err := b.client.PutObject(ctx, b.name, key, bytes.NewReader(part.Bytes()), int64(part.Len()), md5Sum, sha256Sum,
			minio.PutObjectOptions{DisableContentSha256: true})
		return int64(part.Len()), s3Error(err)
	}
	upload, err := b.client.NewMultipartUpload(ctx, b.name, key, minio.PutObjectOptions{})
	if err != nil {
		return 0, s3Error(err)
	}
	defer func() {
		if err != nil {
			_ = b.client.AbortMultipartUpload(context.WithoutCancel(ctx), b.name, key, upload)
		}
	}()
	var parts []minio.CompletePart
	for part.Len() > 0 {
		md5Sum, sha256Sum := checksums(part.Bytes())
		sent, err := b.client.PutObjectPart(ctx, b.name, key, upload, len(parts)+1, bytes.NewReader(part.Bytes()), int64(part.Len()),
			minio.PutObjectPartOptions{Md5Base64: md5Sum, Sha256Hex: sha256Sum, DisableContentSha256: true})
		if err != nil {
			return 0, s3Error(err)
		}
		parts = append(parts, minio.CompletePart{PartNumber: sent.PartNumber, ETag: sent.ETag})
		size += int64(part.Len())
		part.Reset()
		if _, err := part.ReadFrom(io.LimitReader(content, partBytes)); err != nil {
			return 0, err
		}
	}
	_, err = b.client.CompleteMultipartUpload(ctx, b.name, key, upload, parts, minio.PutObjectOptions{})
	return size, s3Error(err)
}

// checksums returns the checksums that let the server detect corruption in transit. They replace chunked signatures,
// which not every S3 server supports.
func checksums(part []byte) (md5Base64, sha256Hex string) {
	md5Sum, sha256Sum := md5.Sum(part), sha256.Sum256(part)
	return base64.StdEncoding.EncodeToString(md5Sum[:]), hex.EncodeToString(sha256Sum[:])
}

func (b *s3Backend) Open(ctx context.Context, key string) (*Reader, error) {
	object, err := b.client.Client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	if err != nil {
		return nil, s3Error(err)
	}
	info, err := object.Stat()
	if err != nil {
		_ = object.Close()
		return nil, s3Error(err)
	}
	return &Reader{ReadSeekCloser: object, Info: Info{Key: key, Size: info.Size, ModTime: info.LastModified}}, nil
}

func (b *s3Backend) Delete(ctx context.Context, key string) error {
	return s3Error(b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}))
}

func (b *s3Backend) List(ctx context.Context, prefix string, each func(Info) error) error {
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}) {
		if object.Err != nil {
			return s3Error(object.Err)
		}
		// S3 web consoles create empty objects to represent folders.
		if strings.HasSuffix(object.Key, "/") {
			continue
		}
		blob := Info{Key: strings.TrimPrefix(object.Key, b.prefix), Size: object.Size, ModTime: object.LastModified}
		if err := each(blob); err != nil {
			return err
		}
	}
	// If ctx is cancelled, the iterator stops without reporting an error.
	return ctx.Err()
}

// s3Error converts an error of the S3 client to fs.ErrNotExist, or to a message for users that wraps the cause.
func s3Error(err error) error {
	switch {
	case err == nil, errors.Is(err, context.Canceled):
		return err
	case minio.ToErrorResponse(err).Code == minio.NoSuchKey:
		return fs.ErrNotExist
	}
	return fmt.Errorf("%w (S3: %w)", models.Unavailable("The file store is unavailable. Try again in a moment."), err)
}
