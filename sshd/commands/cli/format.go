package cli

import (
	"context"
	"slices"
	"strings"

	"forge/models/platform/meter"
	"forge/models/platform/text"
	"forge/sshd/cmdline"
	"forge/sshd/jq"
	"forge/sshd/output"
)

// JSONFormat holds the --json and --jq flags of a command whose JSON type is T.
type JSONFormat[T any] struct{ json, filter *cmdline.Param }

func JSONFlags[T any](d *Definition) JSONFormat[T] {
	d.Fields = output.Fields[T]()
	return JSONFormat[T]{
		json:   d.Flag(cmdline.Fields, "json", "[FIELDS]", "Print JSON: the named fields, or all"),
		filter: d.Text("jq q", "FILTER", "Print what a jq filter makes of the JSON"),
	}
}

func (f JSONFormat[T]) Wanted() bool { return f.json.Given() || f.filter.Given() }

// Wants reports whether any of the fields will be printed. Use it to skip the query for a field that was not asked for.
func (f JSONFormat[T]) Wants(fields ...string) bool {
	named := f.json.List()
	return f.Wanted() && (len(named) == 0 || slices.ContainsFunc(fields, func(field string) bool { return slices.Contains(named, field) }))
}

func (f JSONFormat[T]) PrintOne(ctx context.Context, c *Call, item T) error {
	return f.print(ctx, c, func(fields []string) ([]byte, error) { return output.Encode(item, fields) })
}

func (f JSONFormat[T]) PrintAll(ctx context.Context, c *Call, items []T) error {
	return f.print(ctx, c, func(fields []string) ([]byte, error) { return output.EncodeList(ctx, items, fields) })
}

func (f JSONFormat[T]) print(ctx context.Context, c *Call, encode func(fields []string) ([]byte, error)) error {
	all, fields := output.Fields[T](), f.json.List()
	for _, field := range fields {
		if !slices.Contains(all, field) {
			return cmdline.Usagef("Unknown JSON field %.60q.%s The fields are %s.", field, text.DidYouMean(field, all), strings.Join(all, ", "))
		}
	}
	if len(fields) == 0 {
		fields = all
	}
	document, err := encode(fields)
	if err != nil {
		return err
	}
	if !f.filter.Given() {
		c.Out.JSON(document)
		return nil
	}
	filter := f.filter.Value()
	if err := jq.Check(filter); err != nil {
		// In "\(.title)" the enclosing quotes belong to the filter, so try again with them.
		filter = f.filter.Raw()
		if !strings.Contains(filter, `\(`) || jq.Check(filter) != nil {
			return cmdline.Usagef("%s", err.Error())
		}
	}
	results, err := c.JQ.Run(ctx, filter, document)
	if err := meter.Charge(ctx, 3*len(results)); err != nil { // printing makes copies of the results
		return err
	}
	c.Out.Text(string(results))
	return err
}
