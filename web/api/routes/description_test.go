package routes

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"forge/models/present/rest"
	"forge/test/fixture"
	"forge/test/openapi"
	"forge/web/api"
)

func operationOf(d *openapi.Description, route *api.Route) *openapi.Operation {
	// GitHub serves these two, and describes them under another path.
	also := map[string]string{
		"GET /repos/{owner}/{repo}/contents":        "/repos/{owner}/{repo}/contents/{path}",
		"GET /repos/{owner}/{repo}/statuses/{sha+}": "/repos/{owner}/{repo}/commits/{ref}/statuses",
	}
	return d.Operation(route.Method, cmp.Or(also[route.Method+" "+route.Path], route.Template()))
}

func resultOf(d *openapi.Description, route *api.Route) *openapi.Schema {
	response, _ := d.Response(operationOf(d, route), route.Status)
	return response.JSON()
}

// sample returns JSON with every field that a type can have, since the responses in a test have only some.
func sample(t reflect.Type) string {
	if t.Kind() == reflect.Pointer {
		return sample(t.Elem())
	}
	if several, ok := reflect.TypeAssert[api.Polymorphic](reflect.Zero(t)); ok {
		return sample(several.Forms()[0])
	}
	switch kind := t.Kind(); {
	case kind == reflect.String || t == reflect.TypeFor[rest.Time]():
		return `"text"`
	case kind == reflect.Map || t == reflect.TypeFor[json.RawMessage]():
		return "{}"
	case kind == reflect.Slice:
		return "[" + sample(t.Elem()) + "]"
	case kind == reflect.Struct:
		var fields []string
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				fields = append(fields, strconv.Quote(name)+":"+sample(field.Type))
			}
		}
		return "{" + strings.Join(fields, ",") + "}"
	}
	return cmp.Or(map[reflect.Kind]string{reflect.Bool: "true", reflect.Float64: "1.5"}[t.Kind()], "1")
}

func TestRoutesAreGitHubs(t *testing.T) {
	t.Parallel()
	d := openapi.GitHub(t)
	for _, route := range All(nil).Routes {
		name, operation := route.Method+" "+route.Path, operationOf(d, route)
		if (operation == nil) != route.NotOnGitHub {
			t.Errorf("%s: GitHub has it: %v; it is marked ForgeOnly: %v", name, operation != nil, route.NotOnGitHub)
		}
		if operation == nil {
			continue
		}
		if _, ok := d.Response(operation, route.Status); !ok {
			t.Errorf("%s: GitHub never answers with %d", name, route.Status)
		}
		for _, parameter := range route.Query {
			if parameter != "raw" && !slices.Contains(d.Parameters(operation), parameter) {
				t.Errorf("%s: GitHub has no parameter %q", name, parameter)
			}
		}
		if route.Result == nil {
			continue
		}
		for _, fault := range d.Check(resultOf(d, route), []byte(sample(route.Result))) {
			// Both kinds of webhook share a type. The tour checks that an organization's webhook omits this field.
			if !strings.HasPrefix(route.Path, "/orgs/") || !strings.HasSuffix(fault, `"last_response"`) {
				t.Errorf("%s: %s", name, fault)
			}
		}
	}
}

func TestDescriptionIsTheRouter(t *testing.T) {
	s := newSite(t)
	answer := s.do("", "GET "+s.Site.URL("/api/openapi.json")).expect(http.StatusOK)
	var ours openapi.Description
	fixture.OK(t, json.Unmarshal([]byte(answer.body), &ours))

	described, routed := map[string]bool{"GET /openapi.json": true}, map[string]bool{}
	for path, operations := range ours.Paths {
		for method := range operations {
			at := slices.IndexFunc(s.table.Routes, func(r *api.Route) bool { return r.Template() == path && strings.EqualFold(r.Method, method) })
			route := s.table.Routes[at]
			pattern := strings.TrimSuffix(regexp.MustCompile(`\{\w+\+\}.*`).ReplaceAllString(route.Path, "*"), "/")
			described[route.Method+" /v3"+pattern], described[route.Method+" /v1"+pattern] = true, true
			if route.Result != nil {
				response, _ := ours.Response(operations[method], route.Status)
				fixture.Equal(t, ours.Check(response.JSON(), []byte(sample(route.Result))), nil)
			}
			if route.Body != nil {
				fixture.Equal(t, ours.Check(operations[method].RequestBody.JSON(), []byte(sample(route.Body))), nil)
			}
		}
	}
	fixture.OK(t, chi.Walk(s.table.Handler(s.Services, s.Log), func(method, pattern string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		routed[strings.Replace(method, http.MethodHead, http.MethodGet, 1)+" "+pattern] = true
		return nil
	}))
	fixture.Equal(t, slices.Sorted(maps.Keys(described)), slices.Sorted(maps.Keys(routed)))
	for _, route := range s.table.Routes {
		if ours.Operation(route.Method, route.Template()) == nil {
			t.Errorf("%s %s is not described", route.Method, route.Path)
		}
	}
}
