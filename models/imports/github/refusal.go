package github

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"time"

	"forge/models"
)

// ErrQuotaSpent comes with the primary rate limit, which ends at a time that GitHub names.
var ErrQuotaSpent = errors.New("the hourly quota is spent")

// Refusal returns nil for a success, and else an error whose code says what to do: CodeRateLimited
// to wait, CodeUnavailable to try again, and any other to give up. who names the server in it.
func Refusal(who string, response *http.Response) error {
	status := response.StatusCode
	if status == http.StatusOK {
		return nil
	}
	var body struct {
		Message string `json:"message"`
		Manual  string `json:"documentation_url"`
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, 64*models.KiB)).Decode(&body) // a proxy answers in HTML
	if wait, limited := rateLimit(response, body.Message+" "+body.Manual); limited {
		refusal := models.RateLimited(min(max(wait, time.Second), 2*time.Hour), "%s's rate limit is used up.", who)
		if response.Header.Get("X-RateLimit-Remaining") == "0" && wait > 0 {
			return errors.Join(refusal, ErrQuotaSpent)
		}
		return refusal
	}
	switch {
	case status == http.StatusUnauthorized:
		return models.Unauthenticated("%s refuses the token: it is wrong, expired or revoked. Give a new one.", who).On("token")
	case status == http.StatusNotFound:
		return models.NotFound("%s no longer has it, or does not show it to this token.", who)
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout:
		return models.Unavailable("%s answered %d %s.", who, status, http.StatusText(status))
	}
	return models.Forbidden("%s answered %d %s: %q", who, status, http.StatusText(status), body.Message)
}

// rateLimit reads the headers in the order that GitHub's documentation gives, which ends in "wait a minute".
func rateLimit(response *http.Response, said string) (wait time.Duration, limited bool) {
	if response.StatusCode != http.StatusForbidden && response.StatusCode != http.StatusTooManyRequests {
		return 0, false
	}
	now, err := http.ParseTime(response.Header.Get("Date")) // the two clocks may differ
	if err != nil {
		now = time.Now()
	}
	if seconds, err := strconv.ParseInt(response.Header.Get("Retry-After"), 10, 32); err == nil {
		return time.Duration(seconds) * time.Second, true
	}
	if until, err := http.ParseTime(response.Header.Get("Retry-After")); err == nil {
		return until.Sub(now), true
	}
	exhausted := response.Header.Get("X-RateLimit-Remaining") == "0"
	if reset, err := strconv.ParseInt(response.Header.Get("X-RateLimit-Reset"), 10, 64); err == nil && exhausted {
		return time.Unix(reset, 0).Sub(now), true
	}
	return time.Minute, exhausted || response.StatusCode == http.StatusTooManyRequests || regexp.MustCompile(`rate[ -]limit`).MatchString(said)
}

// Unreachable explains the error of a request that got no whole answer. It leaves the URL out, which may be signed.
func Unreachable(who string, err error) error {
	if refusal, ok := errors.AsType[*models.Error](err); ok {
		return refusal
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return models.Invalid("%s has a certificate that this server does not trust (%v). An operator can name its authority in SSL_CERT_FILE.", who, untrusted.Err).On("from")
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	return models.Unavailable("%s could not be reached: %v.", who, err)
}
