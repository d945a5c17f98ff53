package api

import (
	"encoding/json"
	"go/token"
	"reflect"
	"strings"

	"forge/models/platform/collect"
	"forge/models/present/rest"
)

// Polymorphic is implemented by a type with custom JSON encoding. Forms lists a Go type for each JSON shape that it can have.
type Polymorphic interface{ Forms() []reflect.Type }

type schema struct {
	Ref                  string             `json:"$ref,omitzero"`
	Type                 string             `json:"type,omitzero"`
	Format               string             `json:"format,omitzero"`
	Nullable             bool               `json:"nullable,omitzero"`
	Items                *schema            `json:"items,omitzero"`
	Properties           map[string]*schema `json:"properties,omitzero"`
	AdditionalProperties *schema            `json:"additionalProperties,omitzero"`
	AnyOf                []*schema          `json:"anyOf,omitzero"`
}

// schemas maps the name of each exported struct to its schema. Renaming such a struct changes the OpenAPI description.
type schemas map[string]*schema

func (known schemas) of(t reflect.Type) *schema {
	if t.Kind() == reflect.Pointer {
		inner := known.of(t.Elem())
		if inner.Ref != "" {
			inner = &schema{Type: "object", AnyOf: []*schema{inner}}
		}
		inner.Nullable = true
		return inner
	}
	if several, ok := reflect.TypeAssert[Polymorphic](reflect.Zero(t)); ok {
		return &schema{AnyOf: collect.Map(several.Forms(), known.of)}
	}
	switch {
	case t == reflect.TypeFor[rest.Time]():
		return &schema{Type: "string", Format: "date-time", Nullable: true}
	case t == reflect.TypeFor[json.RawMessage]():
		return &schema{Type: "object", AdditionalProperties: &schema{}}
	case t.Kind() == reflect.Slice:
		return &schema{Type: "array", Items: known.of(t.Elem())}
	case t.Kind() == reflect.Map:
		return &schema{Type: "object", AdditionalProperties: known.of(t.Elem())}
	case t.Kind() != reflect.Struct:
		return &schema{Type: jsonType(t)}
	case !token.IsExported(t.Name()) || strings.Contains(t.Name(), "["):
		return known.object(t)
	}
	if known[t.Name()] == nil {
		known[t.Name()] = &schema{} // a placeholder, which ends the recursion for a type that contains itself
		known[t.Name()] = known.object(t)
	}
	return &schema{Ref: "#/components/schemas/" + t.Name()}
}

func (known schemas) object(t reflect.Type) *schema {
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			object.Properties[name] = known.of(field.Type)
		}
	}
	return object
}

func jsonType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "string"
	case reflect.Bool:
		return "boolean"
	case reflect.Float64:
		return "number"
	case reflect.Slice:
		return "array"
	case reflect.Struct, reflect.Map:
		return "object"
	default:
		return "integer"
	}
}
