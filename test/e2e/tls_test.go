package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/letsencrypt/pebble/v2/ca"
	"github.com/letsencrypt/pebble/v2/db"
	"github.com/letsencrypt/pebble/v2/va"
	"github.com/letsencrypt/pebble/v2/wfe"

	"forge/test/fixture"
	"forge/test/harness"
)

// offersOnlyHTTP1 checks that the server picks HTTP/1.1 even for a client that prefers HTTP/2, as git does.
func offersOnlyHTTP1(t *testing.T, server *harness.Server) {
	t.Helper()
	client := server.Web(t)
	response := fixture.Must(client.HTTP.Do(client.Request(http.MethodGet, "/healthz", nil)))(t)
	defer response.Body.Close()
	fixture.Equal(t, response.Proto, "HTTP/1.1")
}

func TestCertificateFiles(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithTLS())
	keyFile := filepath.Join(filepath.Dir(server.CertFile), "key.pem")
	offersOnlyHTTP1(t, server)

	// A new client trusts only what the certificate file holds now.
	harness.WriteCertificate(t, server.CertFile, keyFile)
	server.Web(t).Get("/healthz").Expect(http.StatusOK)

	if err := os.WriteFile(keyFile, []byte("half written"), 0o600); err != nil {
		t.Fatal(err)
	}
	server.Web(t).Get("/healthz").Expect(http.StatusOK)
	server.Stop()
	server.Forge("serve").Expect(1, "FORGE_TLS_CERT and FORGE_TLS_KEY must name a certificate and its key")
}

// The authority is Let's Encrypt's test server, run here. It checks the challenge for real, at the loopback address.
func TestCertificateFromACME(t *testing.T) {
	t.Setenv("PEBBLE_VA_NOSLEEP", "1")
	t.Setenv("PEBBLE_WFE_NONCEREJECT", "0")
	address := harness.FreeAddr(t)
	_, portText, _ := net.SplitHostPort(address)
	port, _ := strconv.Atoi(portText)
	quiet, store := log.New(io.Discard, "", 0), db.NewMemoryStore()
	issuer := ca.New(quiet, store, "", "ecdsa", 0, 1, map[string]ca.Profile{"default": {}})
	frontEnd := wfe.New(quiet, store, va.New(quiet, port, port, false, "", store), issuer, []string{"localhost"}, false, false, 0, 0)
	authority := httptest.NewTLSServer(frontEnd.Handler())
	defer authority.Close()
	trusted := filepath.Join(t.TempDir(), "authority.pem")
	if err := os.WriteFile(trusted, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: authority.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}

	server := harness.Start(t, harness.WithEnv("FORGE_HTTP_ADDR="+address, "FORGE_URL=https://"+address,
		"SSL_CERT_FILE="+trusted, "FORGE_ACME_EMAIL=ada@example.com", "FORGE_ACME_URL="+authority.URL+wfe.DirectoryPath))
	roots := x509.NewCertPool()
	roots.AddCert(issuer.GetRootCert(0).Cert)
	client := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true, ForceAttemptHTTP2: true}}
	certified := func() bool {
		response, err := client.Get("https://" + address + "/readyz")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK && response.ProtoMajor == 1
	}
	harness.Eventually(t, "the site has its certificate", certified)

	authority.Close()
	server.Restart()
	harness.Eventually(t, "the site serves the certificate that it kept", certified)
}
