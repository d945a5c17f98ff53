package openapi

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// Schema describes a JSON value.
type Schema struct {
	Ref                  string `json:"$ref"`
	Type                 string
	Nullable             bool
	Properties           map[string]*Schema
	AdditionalProperties json.RawMessage
	Items                *Schema
	OneOf, AnyOf, AllOf  []*Schema
}

// Check returns a line for each field of the document that the schema does not have, or has with another type.
// A field may be missing. Where the schema offers several forms, a field may be that of any.
func (d *Description) Check(schema *Schema, document []byte) (faults []string) {
	var value any
	if err := json.Unmarshal(document, &value); err != nil {
		return []string{err.Error()}
	}
	faults = d.check([]*Schema{schema}, value, "$")
	slices.Sort(faults)
	return slices.Compact(faults)
}

func (d *Description) check(schemas []*Schema, value any, at string) (faults []string) {
	forms, kind := d.forms(schemas), typeOf(value)
	if slices.ContainsFunc(forms, func(form *Schema) bool { return kind == "null" && form.Nullable }) {
		return nil
	}
	forms = slices.DeleteFunc(forms, func(form *Schema) bool {
		return form.Type != kind && (form.Type != "number" || kind != "integer") && (form.Properties == nil || kind != "object")
	})
	if len(forms) == 0 {
		return []string{fmt.Sprintf("%s is never of the type %s", at, kind)}
	}
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			faults = append(faults, d.check(inner(forms, func(form *Schema) *Schema { return form.Items }), item, at+"[]")...)
		}
	case map[string]any:
		for name, field := range value {
			if known := inner(forms, func(form *Schema) *Schema { return form.Properties[name] }); len(known) > 0 {
				faults = append(faults, d.check(known, field, at+"."+name)...)
			} else if !slices.ContainsFunc(forms, (*Schema).takesAnyField) {
				faults = append(faults, fmt.Sprintf("%s has no field %q", at, name))
			}
		}
	}
	return faults
}

func (s *Schema) takesAnyField() bool {
	return len(s.Properties) == 0 && s.AdditionalProperties != nil && string(s.AdditionalProperties) != "false"
}

// forms follows references and spreads out alternatives.
func (d *Description) forms(schemas []*Schema) (forms []*Schema) {
	for _, schema := range schemas {
		if schema != nil && schema.Ref != "" {
			schema = d.Schema(lastSegment(schema.Ref))
		}
		if schema != nil {
			forms = append(append(forms, schema), d.forms(slices.Concat(schema.OneOf, schema.AnyOf, schema.AllOf))...)
		}
	}
	return forms
}

func inner(forms []*Schema, of func(*Schema) *Schema) (found []*Schema) {
	for _, form := range forms {
		if schema := of(form); schema != nil {
			found = append(found, schema)
		}
	}
	return found
}

func typeOf(value any) string {
	switch value := value.(type) {
	case bool:
		return "boolean"
	case string:
		return "string"
	case float64:
		if value == math.Trunc(value) {
			return "integer"
		}
		return "number"
	case []any:
		return "array"
	case map[string]any:
		return "object"
	}
	return "null"
}
