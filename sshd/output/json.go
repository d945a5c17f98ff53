package output

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"forge/models/text"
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

// EncodeList returns a JSON array of objects with the named fields of each item.
func EncodeList[T any](items []T, fields []string) ([]byte, error) {
	objects := make([][]byte, len(items))
	for i, item := range items {
		var err error
		if objects[i], err = Encode(item, fields); err != nil {
			return nil, err
		}
	}
	return slices.Concat([]byte("["), bytes.Join(objects, []byte(",")), []byte("]")), nil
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

// JSON prints a document: indented in a terminal, else on one line. Control
// characters that JSON allows bare are escaped, which changes no value.
func (p *Printer) JSON(document []byte) {
	var indented bytes.Buffer
	if p.terminal && json.Indent(&indented, document, "", "  ") == nil {
		document = indented.Bytes()
	}
	var safe strings.Builder
	for _, r := range string(document) {
		if r >= utf8.RuneSelf-1 && text.ForTerminal(string(r)) != string(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	p.write(safe.String() + "\n")
}
