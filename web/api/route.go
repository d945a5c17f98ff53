// Package api holds what the handlers of the REST API share: routing, the request and the response.
// The handlers are in its subpackages, one per subject. The OpenAPI description is generated from their types.
package api

import (
	"net/http"
	"reflect"

	"forge/models/platform/paging"
	"forge/web/exchange"
)

// Route is one method on one path.
type Route struct {
	Method string
	// Path is written as in GitHub's documentation. A parameter whose name ends in "+" may contain slashes.
	Path    string
	Summary string
	Status  int          // the status of a successful response
	Query   []string     // the names of its query parameters
	Body    reflect.Type // nil if the request has no body
	Result  reflect.Type // nil if the response has no JSON
	// NotOnGitHub marks a route that GitHub's REST API does not have.
	NotOnGitHub bool

	serve       func(*Request) error
	pageParam   string
	rejected    []string
	fieldNames  map[string]string
	readOnly    bool
	noRateLimit bool
}

// Params declares the route's query parameters, for the OpenAPI description.
func (r *Route) Params(names ...string) *Route {
	r.Query = append(r.Query, names...)
	return r
}

// Rejects lists filters that only GitHub supports. Using one is an error: if it were ignored, the client would mistake
// the unfiltered list for a filtered one.
func (r *Route) Rejects(names ...string) *Route {
	r.rejected = names
	return r
}

// Returns sets the status of a successful response.
func (r *Route) Returns(status int) *Route {
	r.Status = status
	return r
}

// RenameField renames a field in the route's error responses. field is the operation's name for it, and name is the API's.
func (r *Route) RenameField(field, name string) *Route {
	r.fieldNames[field] = name
	return r
}

// Paged makes the route take "page" and "per_page".
func (r *Route) Paged() *Route {
	r.pageParam = "page"
	return r.Params("per_page", "page")
}

// ByCursor makes a list take "cursor" in place of "page".
func (r *Route) ByCursor() *Route {
	r.pageParam, r.Query = "cursor", []string{"per_page", "cursor"}
	return r
}

// ReadOnly allows requests without a token on a route that is not a GET but changes nothing.
func (r *Route) ReadOnly() *Route {
	r.readOnly = true
	return r
}

// NoRateLimit exempts the route from the hourly limit on requests.
func (r *Route) NoRateLimit() *Route {
	r.noRateLimit = true
	return r
}

func (r *Route) ForgeOnly() *Route {
	r.NotOnGitHub = true
	return r
}

// None is the type argument for a route that has no subject, no request body or no response body.
type None struct{}

// Get registers a GET route that returns one object.
func Get[Subject, Out any](g Group[Subject], path, summary string, handle func(*Request, Subject) (Out, error)) *Route {
	return Handle(g, http.MethodGet, path, summary, func(c *Request, subject Subject, _ None) (Out, error) { return handle(c, subject) })
}

// List registers a GET route that returns a page of a list.
func List[Subject, Out any](g Group[Subject], path, summary string, handle func(*Request, Subject) (paging.List[Out], error)) *Route {
	return Get(g, path, summary, func(c *Request, subject Subject) ([]Out, error) {
		list, err := handle(c, subject)
		if err != nil || list.Items == nil {
			list.Items = []Out{}
		}
		c.SetLinkHeader(list.More)
		return list.Items, err
	}).Paged()
}

// Action registers a route that has neither a request body nor a response body.
func Action[Subject any](g Group[Subject], method, path, summary string, handle func(*Request, Subject) error) *Route {
	return Handle(g, method, path, summary, func(c *Request, subject Subject, _ None) (None, error) { return None{}, handle(c, subject) })
}

// Handle registers a route. It finds the group's subject, decodes the body into In, calls handle, and responds with Out as JSON.
// The default status is 204 if Out is None, and otherwise 201 for a POST and 200 for other methods.
func Handle[Subject, In, Out any](g Group[Subject], method, path, summary string, handle func(*Request, Subject, In) (Out, error)) *Route {
	route := &Route{
		Method: method, Path: g.prefix + path, Summary: summary, Status: http.StatusOK,
		Body: typeOf[In](), Result: typeOf[Out](), fieldNames: map[string]string{},
	}
	if route.Result == nil {
		route.Status = http.StatusNoContent
	} else if method == http.MethodPost {
		route.Status = http.StatusCreated
	}
	route.serve = func(c *Request) error {
		subject, err := g.find(c)
		if err != nil {
			return err
		}
		var in In
		if route.Body != nil {
			if err := exchange.Receive(c.R, func() error { return c.decodeBody(&in) }); err != nil {
				return err
			}
		}
		out, err := handle(c, subject, in)
		if err != nil {
			return err
		}
		if route.Result == nil {
			c.W.WriteHeader(route.Status)
			return nil
		}
		return c.respond(route.Status, out)
	}
	g.table.Routes = append(g.table.Routes, route)
	return route
}

func typeOf[T any]() reflect.Type {
	if t := reflect.TypeFor[T](); t != reflect.TypeFor[None]() {
		return t
	}
	return nil
}
