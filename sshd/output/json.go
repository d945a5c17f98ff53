package output

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"forge/models/platform/meter"
	"forge/models/platform/text"
)

// Fields returns the JSON field names of the struct T, in order.
func Fields[T any]() (names []string) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if name := jsonName(field); name != "" {
			names = append(names, name)
		}
	}
	return names
}

func jsonName(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return name
}

// EncodeList returns a JSON array with the named fields of each item. It charges each object to the request's memory budget.
func EncodeList[T any](ctx context.Context, items []T, fields []string) ([]byte, error) {
	pieces := [][]byte{[]byte("[")}
	for i, item := range items {
		object, err := Encode(item, fields)
		if err != nil {
			return nil, err
		}
		if err := meter.Charge(ctx, len(object)); err != nil {
			return nil, err
		}
		if i > 0 {
			pieces = append(pieces, []byte(","))
		}
		pieces = append(pieces, object)
	}
	return slices.Concat(append(pieces, []byte("]"))...), nil
}

// Encode returns a JSON object with the named fields of item, a struct. An empty list is [], never null.
func Encode[T any](item T, fields []string) ([]byte, error) {
	var object bytes.Buffer
	encoder := json.NewEncoder(&object)
	encoder.SetEscapeHTML(false)
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		if !slices.Contains(fields, jsonName(field)) {
			continue
		}
		value := reflect.ValueOf(item).FieldByIndex(field.Index)
		if value.Kind() == reflect.Slice && value.IsNil() {
			value = reflect.MakeSlice(value.Type(), 0, 0)
		}
		object.WriteString(`,"` + jsonName(field) + `":`)
		if err := encoder.Encode(value.Interface()); err != nil {
			return nil, err
		}
		object.Truncate(object.Len() - len("\n"))
	}
	return slices.Concat([]byte("{"), bytes.TrimPrefix(object.Bytes(), []byte(",")), []byte("}")), nil
}

// JSON prints a document, indented in a terminal and on one line otherwise.
// It also escapes the control characters that JSON allows unescaped, which does not change any value.
func (p *Printer) JSON(document []byte) {
	var indented bytes.Buffer
	if p.terminal && json.Indent(&indented, document, "", "  ") == nil {
		document = indented.Bytes()
	}
	p.write("") // clears the status line, if there is one
	for len(document) > 0 {
		r, size := utf8.DecodeRune(document)
		if r >= utf8.RuneSelf-1 && text.ForTerminal(string(r)) != string(r) {
			_, _ = fmt.Fprintf(p.out, `\u%04x`, r)
		} else {
			_, _ = p.out.WriteRune(r)
		}
		document = document[size:]
	}
	p.write("\n")
}
