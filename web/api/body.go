package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"strings"
	"unicode/utf8"

	"forge/models"
)

// decodeBody decodes the body as JSON whatever its Content-Type, since curl labels it as a form by default. An empty body sets no field.
func (c *Request) decodeBody(into any) error {
	limit := int64(c.Limits.RequestBytes)
	tooLarge := WithStatus(http.StatusRequestEntityTooLarge,
		models.TooLarge("The request's body is too large: the limit is %s.", models.FormatBytes(limit)))
	if c.R.ContentLength > limit {
		return tooLarge
	}
	body, err := io.ReadAll(http.MaxBytesReader(c.W, c.R.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return tooLarge
	} else if err != nil {
		return badRequest("The request's body did not arrive whole. Send it again.")
	}

	body = bytes.TrimPrefix(body, []byte("\xef\xbb\xbf"))
	switch {
	case len(bytes.TrimSpace(body)) == 0:
		return nil
	case !utf8.Valid(body):
		return badRequest("Problems parsing JSON: it is not UTF-8.")
	}
	err = json.Unmarshal(body, into)
	if malformed, ok := errors.AsType[*json.SyntaxError](err); ok {
		return badRequest("Problems parsing JSON: %s, at byte %d.", malformed, malformed.Offset)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return wrongType(wrong)
	}
	return err
}

func badRequest(format string, args ...any) error {
	return WithStatus(http.StatusBadRequest, models.Invalid(format, args...))
}

func wrongType(wrong *json.UnmarshalTypeError) error {
	want, got := jsonType(wrong.Type), strings.Replace(wrong.Value, "bool", "boolean", 1)
	if wrong.Field == "" {
		return badRequest("The body must be a JSON %s, and not a JSON %.40s.", want, got)
	}
	// The field's path includes the Go names of embedded structs, so only its last part is used.
	field := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
	return models.Invalid("The field %q takes a JSON %s, and not a JSON %.40s.", field, want, got).On(field)
}

// Optional is a request field for which JSON null means "clear the value". A field for which null means "unchanged" is a plain pointer.
type Optional[T any] struct {
	value *T
}

func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.value = new(T)
	if string(data) == "null" {
		return nil
	}
	return json.Unmarshal(data, o.value)
}

// Get returns nil if the field was left out, and the zero value if it was null.
func (o Optional[T]) Get() *T { return o.value }

func (Optional[T]) Forms() []reflect.Type { return []reflect.Type{reflect.TypeFor[*T]()} }

// Value returns what a field points at, or the zero value if it was left out.
func Value[T any](field *T) (value T) {
	if field != nil {
		value = *field
	}
	return value
}
