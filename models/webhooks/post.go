package webhooks

import (
	"context"
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"

	"forge/models"
	"forge/models/platform/errs"
)

// A response is read only up to these sizes.
const (
	maxResponseBytes       = 16 * models.KiB
	maxResponseHeaderBytes = 32 * models.KiB
)

// post makes one delivery attempt. It uses the transport and not an http.Client, so that no redirect is followed.
func (s *Service) post(ctx context.Context, hook *models.Webhook, delivery *models.Delivery) (attempt models.Attempt) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout())
	defer cancel()
	attempt = models.Attempt{AttemptedAt: time.Now(), URL: hook.URL}
	defer func() { attempt.Seconds = time.Since(attempt.AttemptedAt).Round(time.Millisecond).Seconds() }()
	if err := checkHasAdmin(ctx, s.p.DB, hook.ID); err != nil {
		attempt.Status = "Not sent. " + errs.Explain(err).Message
		return attempt
	}
	request, err := s.request(ctx, hook, delivery)
	if err != nil {
		attempt.Status = "Not sent: " + err.Error() + "."
		return attempt
	}
	attempt.RequestHeaders = flatten(request.Header)
	delete(attempt.RequestHeaders, "Authorization")
	transport := s.transport
	if hook.InsecureSSL {
		transport = s.insecureTransport
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		attempt.Status = s.describeError(err)
		return attempt
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxResponseBytes)) // the status decides, even if the body is cut short
	attempt.StatusCode, attempt.ResponseHeaders, attempt.ResponseBody = response.StatusCode, flatten(response.Header), storable(string(body))
	attempt.Status = strings.TrimSpace(fmt.Sprint("Answered ", response.StatusCode, " ", http.StatusText(response.StatusCode))) + "."
	switch {
	case attempt.Succeeded():
		attempt.Status = "OK"
	case response.StatusCode/100 == 3:
		attempt.Status += " Redirects are not followed: give the webhook the final URL."
	}
	return attempt
}

func (s *Service) request(ctx context.Context, hook *models.Webhook, delivery *models.Delivery) (*http.Request, error) {
	body, contentType := delivery.Payload, "application/json"
	if hook.ContentType == Form {
		body, contentType = "payload="+url.QueryEscape(body), "application/x-www-form-urlencoded"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, hook.URL, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	targetType, targetID := "repository", hook.RepoID
	if hook.OrgID != 0 {
		targetType, targetID = "organization", hook.OrgID
	}
	// Header names are spelled as GitHub spells them, since some receivers are case-sensitive. Some also check the user agent's prefix.
	request.Header = http.Header{
		"Accept":                                 {"*/*"},
		"Content-Type":                           {contentType},
		"User-Agent":                             {"GitHub-Hookshot/forge"},
		"X-GitHub-Delivery":                      {delivery.GUID},
		"X-GitHub-Event":                         {delivery.Event},
		"X-GitHub-Hook-ID":                       {strconv.FormatInt(hook.ID, 10)},
		"X-GitHub-Hook-Installation-Target-ID":   {strconv.FormatInt(targetID, 10)},
		"X-GitHub-Hook-Installation-Target-Type": {targetType},
	}
	if user := request.URL.User; user != nil {
		password, err := s.decrypt(hook.Password)
		if err != nil {
			return nil, err
		}
		request.SetBasicAuth(user.Username(), string(password))
	}
	secret, err := s.decrypt(hook.Secret)
	if len(secret) > 0 {
		request.Header.Set("X-Hub-Signature", "sha1="+sign(sha1.New, secret, body))
		request.Header.Set("X-Hub-Signature-256", "sha256="+sign(sha256.New, secret, body))
	}
	return request, err
}

func (s *Service) decrypt(sealed []byte) ([]byte, error) {
	if len(sealed) == 0 {
		return nil, nil
	}
	return s.key.Open(sealed)
}

func sign(algorithm func() hash.Hash, secret []byte, body string) string {
	mac := hmac.New(algorithm, secret)
	io.WriteString(mac, body)
	return hex.EncodeToString(mac.Sum(nil))
}

// describeError explains a failed request to the user. The messages of package net would reveal the addresses
// of this server and of its DNS resolver.
func (s *Service) describeError(err error) string {
	if refusal, ok := errors.AsType[*models.Error](err); ok {
		return refusal.Message
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "The host's address could not be found. Check its spelling."
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Sprintf("The certificate is not trusted: %.300s.", storable(strings.TrimPrefix(untrusted.Err.Error(), "x509: ")))
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return "The receiver does not speak HTTPS on that port."
	}
	if network, ok := errors.AsType[net.Error](err); ok && network.Timeout() {
		return fmt.Sprintf("No answer within %s.", s.timeout())
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return "The connection was refused."
	}
	if operation, ok := errors.AsType[*net.OpError](err); ok {
		err = operation.Err
	}
	if errors.Is(err, io.EOF) {
		return "The receiver closed the connection without an answer."
	}
	return fmt.Sprintf("The connection failed: %.300s.", storable(err.Error()))
}

func flatten(header http.Header) map[string]string {
	flat := make(map[string]string, len(header))
	for name, values := range header {
		flat[storable(name)] = storable(strings.Join(values, ", "))
	}
	return flat
}

func storable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}
