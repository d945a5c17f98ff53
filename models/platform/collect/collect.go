// Package collect provides Map, which the standard slices package lacks.
package collect

// Map converts each element of a slice. The result is never nil, because nil would become null in JSON and in a query.
func Map[From, To any](rows []From, convert func(From) To) []To {
	converted := make([]To, len(rows))
	for i, row := range rows {
		converted[i] = convert(row)
	}
	return converted
}
