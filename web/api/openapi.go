package api

import (
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"forge/models/platform/urls"
	"forge/models/present/rest"
)

type description struct {
	OpenAPI    string                          `json:"openapi"`
	Info       map[string]string               `json:"info"`
	Servers    []map[string]string             `json:"servers"`
	Security   []map[string][]string           `json:"security"`
	Paths      map[string]map[string]operation `json:"paths"`
	Components components                      `json:"components"`
}

type components struct {
	Schemas         schemas                      `json:"schemas"`
	SecuritySchemes map[string]map[string]string `json:"securitySchemes"`
}

type operation struct {
	Summary     string             `json:"summary"`
	Parameters  []parameter        `json:"parameters,omitzero"`
	RequestBody *message           `json:"requestBody,omitzero"`
	Responses   map[string]message `json:"responses"`
}

type parameter struct {
	Name     string  `json:"name"`
	In       string  `json:"in"`
	Required bool    `json:"required"`
	Schema   *schema `json:"schema"`
}

type message struct {
	Description string                        `json:"description"`
	Content     map[string]map[string]*schema `json:"content,omitzero"`
}

// Template returns the route's path as OpenAPI writes it.
func (r *Route) Template() string { return strings.ReplaceAll(r.Path, "+}", "}") }

func (t *Table) describe(site urls.Site) description {
	d := description{
		OpenAPI: "3.0.3", Info: map[string]string{"title": "Forge REST API", "version": "3"},
		Servers:  []map[string]string{{"url": site.URL(rest.APIPath)}, {"url": site.URL(Prefix + "/v1")}},
		Security: []map[string][]string{{"token": {}}, {}}, Paths: map[string]map[string]operation{},
		Components: components{schemas{}, map[string]map[string]string{"token": {"type": "http", "scheme": "bearer"}}},
	}
	for _, route := range t.Routes {
		if d.Paths[route.Template()] == nil {
			d.Paths[route.Template()] = map[string]operation{}
		}
		d.Paths[route.Template()][strings.ToLower(route.Method)] = route.describe(d.Components.Schemas)
	}
	return d
}

func (r *Route) describe(known schemas) operation {
	described := operation{Summary: r.Summary, Responses: map[string]message{
		strconv.Itoa(r.Status): known.message(http.StatusText(r.Status), r.Result),
		"default":              known.message("An error", reflect.TypeFor[Failure]()),
	}}
	for segment := range strings.SplitSeq(r.Template(), "/") {
		if name, ok := strings.CutPrefix(segment, "{"); ok {
			described.Parameters = append(described.Parameters, newParameter(strings.TrimSuffix(name, "}"), "path"))
		}
	}
	for _, name := range r.Query {
		described.Parameters = append(described.Parameters, newParameter(name, "query"))
	}
	if r.Body != nil {
		described.RequestBody = new(known.message("The fields to set", r.Body))
	}
	return described
}

func newParameter(name, in string) parameter {
	kind := "string"
	if strings.HasSuffix(name, "_id") || strings.HasSuffix(name, "_number") || strings.HasSuffix(name, "page") {
		kind = "integer"
	}
	return parameter{Name: name, In: in, Required: in == "path", Schema: &schema{Type: kind}}
}

func (known schemas) message(text string, t reflect.Type) message {
	if t == nil {
		return message{Description: text}
	}
	return message{text, map[string]map[string]*schema{"application/json": {"schema": known.of(t)}}}
}
