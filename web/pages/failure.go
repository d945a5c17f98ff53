package pages

import (
	"io"

	"forge/models"
	"forge/models/present"
	"forge/web/exchange"
	"forge/web/view"
)

// NoSuchPage returns the 404 error. It is also the handler for unknown URLs.
func NoSuchPage(*Request) error {
	return models.NotFound("There is no page at this address. Check its spelling.")
}

// fail turns a handler's error into a response: a redirect to the sign-in page, an error page, or plain text for htmx.
func (c *Request) fail(err error) {
	if c.Context().Err() != nil {
		return
	}
	c.R = exchange.Unmetered(c.R)
	failure := c.explain(err)
	code := present.HTTPStatus(failure.Code)
	if failure.Code == models.CodeUnauthenticated && c.Actor.User == nil {
		c.saveUnsent()
		_ = c.Redirect(view.LoginURL(c.currentPage()))
		return
	}
	if !c.fromHTMX() {
		frame := c.Frame(title(failure.Code))
		if typed := view.Unsent(c.R.PostForm); len(typed) > 0 {
			frame.Unsent = typed
		}
		if err = c.render(code, view.ErrorPage(frame, code, failure.Message)); err == nil {
			return
		}
		_ = c.explain(err) // only to log it
	}
	c.W.Header().Set("Content-Type", "text/plain; charset=utf-8")
	c.W.WriteHeader(code)
	_, _ = io.WriteString(c.W, failure.Message)
}

func (c *Request) explain(err error) *models.Error { return exchange.PublicError(c.W, c.R, c.log, err) }

func title(code models.Code) string {
	return map[models.Code]string{
		models.CodeInvalid:         "That did not work",
		models.CodeUnauthenticated: "Not signed in",
		models.CodeForbidden:       "Not allowed",
		models.CodeNotFound:        "Not found",
		models.CodeConflict:        "That did not work",
		models.CodeTooLarge:        "Too large",
		models.CodeRateLimited:     "Too many requests",
		models.CodeUnavailable:     "Unavailable for the moment",
		models.CodeInternal:        "Server error",
	}[code]
}
