// Package collect has the helper for slices that the standard library lacks.
package collect

// Map converts a list. The result is never nil, which would be null both in JSON and as an argument of a query.
func Map[From, To any](rows []From, convert func(From) To) []To {
	converted := make([]To, len(rows))
	for i, row := range rows {
		converted[i] = convert(row)
	}
	return converted
}
