package pages

import (
	"io"
	"math"
	"net/http"
	"strconv"

	"forge/models"
	"forge/web/view"
)

// RequestIDHeader is the response header that ties a request to its lines in the log.
const RequestIDHeader = "X-Request-Id"

// NoSuchPage is the handler, and the error, for an address that leads nowhere.
func NoSuchPage(*Request) error {
	return models.NotFound("There is no page at this address. Check its spelling.")
}

// fail is the one place where an error becomes a response.
func (c *Request) fail(err error) {
	if c.Context().Err() != nil {
		return
	}
	failure := c.explain(err)
	code := status(failure.Code)
	if failure.Code == models.CodeUnauthenticated && c.Actor.User == nil {
		c.keepUnsent()
		_ = c.Redirect(view.LoginURL(c.here()))
		return
	}
	if !c.fromHTMX() {
		frame := c.Frame(title(failure.Code))
		if typed := view.Prose(c.R.PostForm); len(typed) > 0 {
			frame.Unsent = typed
		}
		if err = c.render(code, view.ErrorPage(frame, code, failure.Message)); err == nil {
			return
		}
		_ = c.explain(err) // for the log
	}
	c.W.Header().Set("Content-Type", "text/plain; charset=utf-8")
	c.W.WriteHeader(code)
	_, _ = io.WriteString(c.W, failure.Message)
}

// explain returns what the visitor may be told, and logs what they may not.
func (c *Request) explain(err error) *models.Error {
	failure, id := *models.Explain(err), c.W.Header().Get(RequestIDHeader)
	if failure.Code == models.CodeInternal || failure.Code == models.CodeUnavailable {
		c.log.ErrorContext(c.Context(), "request failed", "request_id", id, "error", err)
	}
	if failure.Code == models.CodeInternal {
		failure.Message += " If it happens again, give its administrator the request id " + id + "."
	}
	if failure.RetryAfter > 0 {
		c.W.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(failure.RetryAfter.Seconds()))))
	}
	return &failure
}

func status(code models.Code) int {
	status, _ := present(code)
	return status
}

func title(code models.Code) string {
	_, title := present(code)
	return title
}

func present(code models.Code) (status int, title string) {
	switch code {
	case models.CodeInvalid:
		return http.StatusUnprocessableEntity, "That did not work"
	case models.CodeUnauthenticated:
		return http.StatusUnauthorized, "Not signed in"
	case models.CodeForbidden:
		return http.StatusForbidden, "Not allowed"
	case models.CodeNotFound:
		return http.StatusNotFound, "Not found"
	case models.CodeConflict:
		return http.StatusConflict, "That did not work"
	case models.CodeTooLarge:
		return http.StatusRequestEntityTooLarge, "Too large"
	case models.CodeRateLimited:
		return http.StatusTooManyRequests, "Too many requests"
	case models.CodeUnavailable:
		return http.StatusServiceUnavailable, "Unavailable for the moment"
	default:
		return http.StatusInternalServerError, "Server error"
	}
}
