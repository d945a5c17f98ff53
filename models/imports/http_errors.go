package imports

import (
	"crypto/tls"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"time"

	"github.com/google/go-github/v93/github"

	"forge/models"
)

// errQuotaSpent is joined to the error of GitHub's primary rate limit, which ends at a known time.
var errQuotaSpent = errors.New("the hourly quota is spent")

// apiError translates the result of a go-github call. See statusError for the codes.
func apiError(response *github.Response, err error) error {
	_, requestFailed := errors.AsType[*url.Error](err)
	switch {
	case response == nil, requestFailed, response.StatusCode == http.StatusOK:
		return connectionError("GitHub", err)
	case response.StatusCode == http.StatusGone:
		return errFeatureDisabled
	}
	return statusError("GitHub", response.Response, err)
}

// checkResponse returns nil for 200 OK. For any other status it closes the body and returns statusError.
func checkResponse(server string, response *http.Response) error {
	if response.StatusCode == http.StatusOK {
		return nil
	}
	body := response.Body // CheckResponse replaces it
	defer func() { _ = body.Close() }()
	return statusError(server, response, github.CheckResponse(response))
}

// statusError describes a failed response, which go-github has parsed into cause. The error's code says what the job
// does next: it waits after CodeRateLimited, retries after CodeUnavailable, and gives up after any other.
func statusError(server string, response *http.Response, cause error) error {
	if wait, limited := rateLimitWait(response, cause); limited {
		err := models.RateLimited(min(max(wait, time.Second), 2*time.Hour), "%s's rate limit is used up.", server)
		if _, primary := errors.AsType[*github.RateLimitError](cause); primary && wait > 0 {
			return errors.Join(err, errQuotaSpent)
		}
		return err
	}
	status := response.StatusCode
	switch {
	case status == http.StatusUnauthorized:
		return models.Unauthenticated("%s refuses the token: it is wrong, expired or revoked. Give a new one.", server).On("token")
	case status == http.StatusNotFound:
		return models.NotFound("%s no longer has it, or does not show it to this token.", server)
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout:
		return models.Unavailable("%s answered %d %s.", server, status, http.StatusText(status))
	}
	body, _ := errors.AsType[*github.ErrorResponse](cause)
	return models.Forbidden("%s answered %d %s: %q", server, status, http.StatusText(status), body.GetMessage())
}

// rateLimitWait follows GitHub's documentation: wait for Retry-After, else until the quota is reset, else for a minute.
// It also detects rate limits that go-github misses: those that show only in Retry-After, a 429 status or the message.
func rateLimitWait(response *http.Response, cause error) (wait time.Duration, limited bool) {
	if response.StatusCode != http.StatusForbidden && response.StatusCode != http.StatusTooManyRequests {
		return 0, false
	}
	now, err := http.ParseTime(response.Header.Get("Date")) // the server's clock may differ from ours
	if err != nil {
		now = time.Now()
	}
	if seconds, err := strconv.ParseInt(response.Header.Get("Retry-After"), 10, 32); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	if until, err := http.ParseTime(response.Header.Get("Retry-After")); err == nil {
		return until.Sub(now), true
	}
	if primary, ok := errors.AsType[*github.RateLimitError](cause); ok && !primary.Rate.Reset.IsZero() {
		return primary.Rate.Reset.Sub(now), true
	}
	if other, ok := errors.AsType[*github.ErrorResponse](cause); ok && response.StatusCode == http.StatusForbidden {
		return time.Minute, regexp.MustCompile(`rate[ -]limit`).MatchString(other.Message + " " + other.DocumentationURL)
	}
	return time.Minute, true // a 429, or one of go-github's two rate limit errors
}

// connectionError describes a request that got no complete response, or returns nil. It omits the URL, which may be signed.
func connectionError(server string, err error) error {
	if err == nil {
		return nil
	}
	if known, ok := errors.AsType[*models.Error](err); ok {
		return known
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return models.Invalid("%s has a certificate that this server does not trust (%v). An operator can name its authority in SSL_CERT_FILE.",
			server, untrusted.Err).On("from")
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	return models.Unavailable("%s could not be reached: %v.", server, err)
}
