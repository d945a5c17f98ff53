// Package s3test runs an S3 server on loopback, with its objects in memory.
package s3test

import (
	"net/http/httptest"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// Secret is the secret access key in each BlobURL.
const Secret = "s3cret-of-the-bucket"

// Server has one bucket.
type Server struct{ *httptest.Server }

// Start returns a server that runs until the test ends.
func Start(t testing.TB) Server {
	t.Helper()
	objects := s3mem.New()
	if err := objects.CreateBucket("forge"); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(gofakes3.New(objects).Server())
	t.Cleanup(server.Close)
	return Server{server}
}

// BlobURL is the value for FORGE_BLOB_URL. It names the endpoint and the key, so a client looks nowhere else.
func (s Server) BlobURL(prefix string) string {
	return "s3://key:" + Secret + "@forge/" + prefix + "?endpoint=" + s.URL
}
