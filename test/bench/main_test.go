// Package bench measures Forge against its speed targets. Each file named
// row_*_test.go holds a benchmark that adds rows to the table; make bench runs them.
package bench

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"forge/test/testdb"
)

// table gathers the rows. Benchmarks run one at a time.
var table []string

func TestMain(m *testing.M) { testdb.DurableMain(withTable{m}) }

// withTable prints the table after the benchmarks.
type withTable struct{ *testing.M }

func (m withTable) Run() int {
	defer printTable()
	return m.M.Run()
}

func printTable() {
	if len(table) > 0 {
		fmt.Printf("\n%s/%s, %d cores, %s\n\n| Work | Forge | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|\n%s\n\n",
			runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), strings.Join(table, "\n"))
	}
}

// A figure is a measured amount.
type figure struct {
	value float64
	unit  string
}

func (f figure) String() string {
	if 0 < f.value && f.value < 100 {
		return fmt.Sprintf("%.1f %s", f.value, f.unit)
	}
	return fmt.Sprintf("%.0f %s", f.value, f.unit)
}

// A target bounds a ratio or a figure.
type target struct {
	sign  string
	bound float64
}

func atMost(bound float64) target  { return target{"≤", bound} }
func atLeast(bound float64) target { return target{"≥", bound} }

func (t target) metBy(value float64) bool {
	return t.sign == "≤" && value <= t.bound || t.sign == "≥" && value >= t.bound
}

// reportRatio adds a row whose target bounds forge divided by baseline.
func reportRatio(b *testing.B, work string, forge, baseline figure, want target) {
	b.Helper()
	ratio := forge.value / baseline.value
	addRow(b, want.metBy(ratio), work, forge.String(), baseline.String(), fmt.Sprintf("%.2f", ratio), fmt.Sprint(want.sign, " ", want.bound))
}

// reportFigure adds a row whose target bounds the figure itself.
func reportFigure(b *testing.B, work string, forge figure, want target) {
	b.Helper()
	addRow(b, want.metBy(forge.value), work, forge.String(), "", "", fmt.Sprint(want.sign, " ", want.bound, " ", forge.unit))
}

func addRow(b *testing.B, met bool, cells ...string) {
	b.Helper()
	b.ReportMetric(0, "ns/op") // hides the time of the whole benchmark, which is mostly set-up
	verdict := "yes"
	if !met {
		verdict = "**no**"
	}
	table = append(table, "| "+strings.Join(append(cells, verdict), " | ")+" |")
}
