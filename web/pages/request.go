package pages

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/admission"
	"forge/models/platform/paging"
	"forge/models/platform/text"
	"forge/web/exchange"
)

// maxPage limits page numbers, so that an offset cannot overflow.
const maxPage = 1_000_000

// Request is one request for a page, with its actor and the services that a handler may call.
type Request struct {
	*core.Services
	W     http.ResponseWriter
	R     *http.Request
	Actor access.Actor

	log       *slog.Logger
	inboxRead bool     // see accounts.SessionUser
	ended     []string // sentences for the next flash message; see ReportAccessLoss
}

func (c *Request) run(handle Handler, signedIn bool) (err error) {
	defer exchange.Recover(&err)
	if err := c.authenticate(); err != nil {
		return err
	}
	if err := c.admit(); err != nil {
		return err
	}
	if signedIn && c.Actor.User == nil {
		return models.Unauthenticated("Sign in to go on.")
	}
	if !exchange.ValidPath(c.R, c.Param("*")) {
		return NoSuchPage(c)
	}
	if !storable(c.R.URL.Query()) {
		return models.Invalid("The address contains a NUL byte or is not valid UTF-8.")
	}
	return handle(c)
}

// admit waits for admission. A POST takes its work slot only after its form is read, so that a "busy" error can show the user's input.
func (c *Request) admit() error {
	if err := admission.Admit(c.Context(), c.Actor); err != nil || c.R.Method == http.MethodPost {
		return err
	}
	return admission.AcquireWorkSlot(c.Context())
}

// Context returns the request's context, which is cancelled when the client disconnects.
func (c *Request) Context() context.Context { return c.R.Context() }

// Costly runs a handler under the concurrency limit and the timeout for expensive pages.
func (c *Request) Costly(work Handler) error {
	return c.Admission.Costly(c.Context(), c.Actor, func(ctx context.Context) error {
		limited := *c
		limited.R = c.R.WithContext(ctx)
		return work(&limited)
	})
}

// ClientAddress returns the client's IP address. Behind a trusted proxy, that is the forwarded address.
func (c *Request) ClientAddress() string {
	if host, _, err := net.SplitHostPort(c.R.RemoteAddr); err == nil {
		return host
	}
	return c.R.RemoteAddr
}

// Param returns the route parameter {name}, unescaped.
func (c *Request) Param(name string) string {
	return exchange.Unescaped(c.R, chi.URLParam(c.R, name))
}

// Number returns the route parameter {name} as a positive number, or a "not found" error.
func (c *Request) Number(name string) (int64, error) {
	number, err := strconv.ParseInt(c.Param(name), 10, 64)
	if err != nil || number < 1 {
		return 0, NoSuchPage(c)
	}
	return number, nil
}

func (c *Request) Query(name string) string { return c.R.URL.Query().Get(name) }

// Page returns the page that the "page" query parameter asks for. An invalid value means the first page.
func (c *Request) Page() paging.Page {
	number, _ := strconv.Atoi(c.Query("page")) // 0 if it is no number, the nearest int if out of range
	return paging.Page{Number: min(max(number, 1), maxPage)}
}

// Partial reports whether htmx asked for a fragment instead of a whole page.
func (c *Request) Partial() bool { return c.R.Header.Get("HX-Request-Type") == "partial" }

func (c *Request) fromHTMX() bool { return c.R.Header.Get("HX-Request") == "true" }

func storable(values url.Values) bool {
	for _, list := range values {
		if !text.Storable(strings.Join(list, " ")) {
			return false
		}
	}
	return true
}
