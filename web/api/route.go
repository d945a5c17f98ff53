// Package api is what the handlers of the REST API share: routing, the request, and the ways to answer it.
// The handlers are in its subpackages, one per subject. Their types are also what describes them in OpenAPI.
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
	// Path is as GitHub writes it. A parameter that ends in "+" may hold slashes.
	Path    string
	Summary string
	Status  int          // of a success
	Query   []string     // the parameters that it takes
	Body    reflect.Type // nil if it reads none
	Result  reflect.Type // nil if it answers without JSON
	// NotOnGitHub marks a route of Forge's own, for something that GitHub's REST API cannot do.
	NotOnGitHub bool

	serve       func(*Request) error
	pageParam   string
	rejected    []string
	fieldNames  map[string]string
	readOnly    bool
	noRateLimit bool
}

// Params names the route's query parameters.
func (r *Route) Params(names ...string) *Route {
	r.Query = append(r.Query, names...)
	return r
}

// Rejects names filters that only GitHub has. They are refused, since an unfiltered list would pass for the answer.
func (r *Route) Rejects(names ...string) *Route {
	r.rejected = names
	return r
}

// Returns sets the status of a success.
func (r *Route) Returns(status int) *Route {
	r.Status = status
	return r
}

// RenameField gives the API's name for a field that the operation's errors know by another.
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

// ReadOnly opens a route that changes nothing, though it is no GET, to requests without a token.
func (r *Route) ReadOnly() *Route {
	r.readOnly = true
	return r
}

// NoRateLimit keeps the route out of the count of requests.
func (r *Route) NoRateLimit() *Route {
	r.noRateLimit = true
	return r
}

// ForgeOnly sets NotOnGitHub.
func (r *Route) ForgeOnly() *Route {
	r.NotOnGitHub = true
	return r
}

// None stands for no subject, no body or no result.
type None struct{}

// Get registers a route that reads one thing.
func Get[Subject, Out any](g Group[Subject], path, summary string, handle func(*Request, Subject) (Out, error)) *Route {
	return Handle(g, http.MethodGet, path, summary, func(c *Request, subject Subject, _ None) (Out, error) { return handle(c, subject) })
}

// List registers a route that reads a page of a list.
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

// Action registers a route that reads no body and answers with none.
func Action[Subject any](g Group[Subject], method, path, summary string, handle func(*Request, Subject) error) *Route {
	return Handle(g, method, path, summary, func(c *Request, subject Subject, _ None) (None, error) { return None{}, handle(c, subject) })
}

// Handle registers a route that reads a body.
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
