// Package openapi checks JSON against GitHub's own OpenAPI description, which npm fetches into the user's cache on first use.
package openapi

import (
	"encoding/json"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// Description is the part of GitHub's OpenAPI description that the checks need.
type Description struct {
	Paths      map[string]map[string]*Operation
	Webhooks   map[string]map[string]*Operation `json:"x-webhooks"`
	Components struct {
		Schemas    map[string]*Schema
		Parameters map[string]Parameter
		Responses  map[string]Message
	}
}

// Operation is one method on one path.
type Operation struct {
	Parameters  []Parameter
	RequestBody Message
	Responses   map[string]Message
}

// Parameter is a path or query parameter.
type Parameter struct {
	Ref  string `json:"$ref"`
	Name string
}

// Message is a request or a response.
type Message struct {
	Ref     string `json:"$ref"`
	Content map[string]struct{ Schema *Schema }
}

// JSON returns the schema of the message's JSON, or nil if it has none.
func (m Message) JSON() *Schema { return m.Content["application/json"].Schema }

//nolint:gochecknoglobals // all tests of a package share one copy
var load = sync.OnceValues(func() (*Description, error) {
	file, err := fetch()
	if err != nil {
		return nil, err
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	d := new(Description)
	return d, json.Unmarshal(content, d)
})

// GitHub returns the description of api.github.com.
func GitHub(t testing.TB) *Description {
	t.Helper()
	d, err := load()
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// Operation returns the operation for a method and a path such as "/repos/{owner}/{repo}", or nil.
func (d *Description) Operation(method, path string) *Operation {
	return d.Paths[path][strings.ToLower(method)]
}

// Response returns what an operation answers with that status. It reports false if it never does.
func (d *Description) Response(operation *Operation, status int) (Message, bool) {
	response, ok := operation.Responses[strconv.Itoa(status)]
	if response.Ref != "" {
		response = d.Components.Responses[lastSegment(response.Ref)]
	}
	return response, ok
}

// Parameters returns the names of an operation's parameters.
func (d *Description) Parameters(operation *Operation) (names []string) {
	for _, parameter := range operation.Parameters {
		if parameter.Ref != "" {
			parameter = d.Components.Parameters[lastSegment(parameter.Ref)]
		}
		names = append(names, parameter.Name)
	}
	return names
}

// Schema returns the schema with a name such as "issue" or "webhook-issues-opened", or nil.
func (d *Description) Schema(name string) *Schema { return d.Components.Schemas[name] }

func lastSegment(ref string) string { return ref[strings.LastIndex(ref, "/")+1:] }
