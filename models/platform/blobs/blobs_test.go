package blobs_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"forge/models"
	"forge/models/platform/blobs"
	"forge/test/fixture"
	"forge/test/s3test"
)

func openBucket(t *testing.T, url string) *blobs.Store {
	return fixture.Must(blobs.OpenBucket(*fixture.Must(blobs.ParseBucket(url))(t)))(t)
}

func keys(t *testing.T, store *blobs.Store) (found []string) {
	fixture.OK(t, store.Walk(t.Context(), func(blob blobs.Info) error {
		found = append(found, blob.Key)
		return nil
	}))
	slices.Sort(found)
	return found
}

func TestFolderAndBucketBehaveAlike(t *testing.T) {
	server := s3test.Start(t)
	neighbour := openBucket(t, server.BlobURL("site-2"))
	fixture.Must(neighbour.Put(t.Context(), "repos/1/a", strings.NewReader("theirs")))(t)
	large := make([]byte, 8*models.MiB+5)
	fixture.Must(rand.NewChaCha8([32]byte{}).Read(large))(t)

	for name, store := range map[string]*blobs.Store{"folder": fixture.Must(blobs.OpenFolder(t.TempDir()))(t), "bucket": openBucket(t, server.BlobURL("site"))} {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			for key, content := range map[string][]byte{"repos/1/a": large, "repos/1/b": large[:8*models.MiB], "repos/10/a": large[:9], "empty": {}} {
				fixture.Equal(t, fixture.Must(store.Put(ctx, key, bytes.NewReader(content)))(t), int64(len(content)))
				broken := io.MultiReader(bytes.NewReader(content[min(1, len(content)):]), strings.NewReader("x"), iotest.ErrReader(io.ErrUnexpectedEOF))
				if _, err := store.Put(ctx, key, broken); !errors.Is(err, io.ErrUnexpectedEOF) {
					t.Fatalf("content that broke off gave %v", err)
				}
				reader := fixture.Must(store.Open(ctx, key))(t)
				fixture.Equal(t, reader.Size, int64(len(content)))
				fixture.Equal(t, bytes.Equal(fixture.Must(io.ReadAll(reader))(t), content), true)
				if len(content) > 0 {
					fixture.Must(reader.Seek(-4, io.SeekEnd))(t)
					fixture.Equal(t, fixture.Must(io.ReadAll(reader))(t), content[len(content)-4:])
				}
				fixture.OK(t, reader.Close())
			}
			fixture.Refused(t, fixture.Err(store.Open(ctx, "repos/2/a")), models.CodeNotFound, "not found")

			held := errors.New("held")
			guarded := store.WithRemovalLock(func() (func(), error) { return nil, held })
			fixture.Equal(t, []error{guarded.Delete(ctx, "empty"), guarded.DeleteAll(ctx, "repos/")}, []error{held, held})
			fixture.Equal(t, keys(t, store), []string{"empty", "repos/1/a", "repos/1/b", "repos/10/a"})

			fixture.OK(t, errors.Join(store.DeleteAll(ctx, "repos/1/"), store.DeleteAll(ctx, "users/1/"), store.Delete(ctx, "empty"), store.Delete(ctx, "empty")))
			fixture.Equal(t, keys(t, store), []string{"repos/10/a"})
		})
	}
	fixture.Equal(t, keys(t, neighbour), []string{"repos/1/a"})

	noBucket := openBucket(t, strings.Replace(server.BlobURL(""), "@forge", "@absent", 1))
	fixture.Refused(t, fixture.Err(noBucket.Put(t.Context(), "a", strings.NewReader("a"))), models.CodeUnavailable, "file store")
	server.Close()
	fixture.Refused(t, fixture.Err(neighbour.Open(t.Context(), "repos/1/a")), models.CodeUnavailable, "file store")
}

func TestBucketURLsThatCannotWork(t *testing.T) {
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	for url, want := range map[string]string{
		"s3://bucket?endpoint=http://127.0.0.1:1":             "AWS_ACCESS_KEY_ID",
		"s3://key:hush@bucket":                                "?region=NAME",
		"s3://key:hush/hush@bucket?region=x":                  "percent-encoded",
		"s3://key:hush@127.0.0.1:1/bucket":                    "the bucket's name",
		"s3://key:hush@bucket?endpoint=http://127.0.0.1:1/in": "without a path",
		"s3://key:hush@bucket?regoin=x":                       "no options but",
	} {
		if _, err := blobs.ParseBucket(url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: want %q and no secret, got %v", url, want, err)
		}
	}
}
