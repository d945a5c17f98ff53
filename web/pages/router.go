// Package pages holds what all page handlers share: the router, the request and the response helpers.
// The handlers are in its subpackages, one per subject.
package pages

import (
	"log/slog"
	"net/http"

	"github.com/go-chi/chi/v5"

	"forge/models"
	"forge/models/core"
	"forge/web/exchange"
	"forge/web/view"
)

// Handler handles a request. A returned error becomes an error page.
type Handler func(c *Request) error

// Router registers handlers. By default anyone may GET, and only someone signed in may POST.
type Router struct {
	mux       chi.Router
	services  *core.Services
	log       *slog.Logger
	signedIn  bool
	anonymous bool
	fileBytes int
}

func NewRouter(mux chi.Router, services *core.Services, log *slog.Logger) Router {
	return Router{mux: mux, services: services, log: log}
}

func (r Router) Limits() models.Limits { return r.services.Limits }

// SignedIn returns a router whose GET routes send anonymous visitors to sign in first.
func (r Router) SignedIn() Router {
	r.signedIn = true
	return r
}

// Anonymous returns a router whose POST routes are open to anonymous visitors.
func (r Router) Anonymous() Router {
	r.anonymous = true
	return r
}

// Upload returns a router whose POST routes take a file of up to size bytes; see Request.File.
func (r Router) Upload(size int) Router {
	r.fileBytes = size
	return r
}

// Get registers a page. If the path contains a secret, call that parameter {token}, which keeps it out of the log.
func (r Router) Get(pattern string, handle Handler) {
	handler := r.Handler(handle)
	r.mux.Get(pattern, handler)
	r.mux.Head(pattern, handler)
}

// Post registers a form handler. The form is parsed before handle runs.
// If the form still needs confirmation (see view.Confirm), the response is a page that asks for it.
func (r Router) Post(pattern string, handle Handler) {
	r.signedIn = !r.anonymous
	r.mux.Post(pattern, r.Handler(func(c *Request) error {
		if r.signedIn && c.Actor.Impersonator != nil {
			if err := c.Accounts.CheckImpersonatedWrite(c.Context(), c.Actor, c.PathWith(map[string]string{"{token}": "{token}"})); err != nil {
				return err
			}
		}
		defer c.discardUploads()
		err := exchange.Receive(c.R, func() error { return c.readForm(r.fileBytes) })
		if err != nil {
			return err
		}
		if c.R.PostForm.Has(view.ConfirmFieldName) {
			return c.Render(view.ConfirmPage(c.Frame("Are you sure?"), c.localPath(c.R.URL.RequestURI(), "/"), c.R.PostForm))
		}
		return handle(c)
	}))
}

// Handler converts handle to an http.HandlerFunc without registering it, for example for "not found".
func (r Router) Handler(handle Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, request *http.Request) {
		c := &Request{Services: r.services, W: w, R: request, log: r.log}
		if err := c.run(handle, r.signedIn); err != nil {
			c.fail(err)
		}
	}
}
