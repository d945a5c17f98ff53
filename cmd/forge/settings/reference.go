package settings

import (
	"cmp"
	"fmt"
	"strings"
)

//go:generate go test . -run ^TestReferenceIsFresh$ -update

// Reference returns the settings and the limits as two Markdown tables.
func Reference() string {
	var general, limits strings.Builder
	for _, row := range new(Settings).table() {
		table := &general
		if isLimit(row) {
			table = &limits
		}
		initial := cmp.Or(row.unset, "None")
		if row.initial != "" {
			initial = "`" + row.initial + "`"
		}
		meaning := strings.ReplaceAll(row.meaning, "*", `\*`)
		fmt.Fprintf(table, "| `%s` | %s | %s |\n", strings.Join(row.variables(), "`, `"), initial, meaning)
	}
	const header = "| Variable | Default | Meaning |\n|---|---|---|\n"
	return "## Settings\n\n" + header + general.String() + "\n## Limits\n\n" + header + limits.String()
}
