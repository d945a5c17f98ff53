package markup

import (
	"fmt"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

const longest = 65536

// fill repeats unit to the length of the longest comment.
func fill(unit string) string { return strings.Repeat(unit, longest/len(unit)) }

func half(unit string) string { return strings.Repeat(unit, longest/2/len(unit)) }

func numbered(format string, count int) string {
	var out strings.Builder
	for i := range count {
		fmt.Fprintf(&out, format, i+1)
	}
	return out.String()
}

func growing(unit, after string, count int) string {
	var out strings.Builder
	for i := range count {
		out.WriteString(strings.Repeat(unit, i+1) + after)
	}
	return out.String()
}

// costlyShapes returns inputs within the size limit that tend to make a Markdown renderer slow, or its output huge.
func costlyShapes() map[string]string {
	shapes := map[string]string{
		"deep list":           growing("  ", "- a\n", 250),
		"deep list, blanks":   strings.Repeat("- ", 100) + "a" + fill("\n") + "b",
		"deep quote, lazy":    strings.Repeat(">", 100) + fill("a\n"),
		"nested brackets":     half("[") + "a" + half("]"),
		"nested images":       half("![") + half("](a)"),
		"nested emphasis":     half("*") + "a" + half("*"),
		"mixed emphasis":      half("*a ") + half("b_ "),
		"emphasis and links":  "*a" + fill("[b](c)"),
		"backtick runs":       growing("`", "a", 350),
		"backticks, lines":    growing("`", "a", 250) + half("a\n"),
		"escaped backticks":   half("\\``a") + half("a\n"),
		"sparse table":        strings.Repeat("a|", 8000) + "\n" + strings.Repeat("-|", 8000) + "\n" + half("a\n"),
		"empty table":         strings.Repeat("a|", 200) + "\n" + strings.Repeat("-|", 200) + "\n" + strings.Repeat("a\n", 200),
		"dense table":         "a|b\n-|-\n" + fill("a|b\n"),
		"escaped pipes":       "a|b\n-|-\n" + fill("`\\|`\n"),
		"definitions":         fill("[a]:b\n"),
		"repeated definition": "[a]: /" + half("&") + "\n\n" + half("[a]"),
		"footnotes":           numbered("[^%d]", 3500) + "\n\n" + numbered("[^%d]: a\n", 3500),
		"one footnote":        fill("[^1]\n\n") + "[^1]: a",
		"unclosed tags":       "<div>" + numbered("<b id=%d>", 3000) + "</div>\n\n" + half("a\n\n"),
		"attributes":          "<a" + numbered(" a%d", 10_000) + ">",
		"references":          numbered("#%d ", 10_000),
		"deep tasks":          fill(strings.Repeat("- [ ] ", 15) + "a\n"),
		"deep headings":       fill("<h1><div>a"),
		"emoji":               strings.Repeat("🎉", longest-2000) + strings.Repeat("[a](", 500),
		"code":                "```go\n" + fill("a(b)\n"),
		"slow lexer":          "```c\n" + fill(strings.Repeat("a ", 900)+"\n"),
		"many lexers":         fill("```a\nb\n```\n```perl\nb\n```\n```raku\nb\n```\n```php\nb\n```\n") + numbered("```l%d\na\n```\n", 100),
	}
	for _, unit := range []string{
		">", "> ", "- ", "1. ", "-\n", "[", "]", "[a](", "[a](<", "[a](b \"", "[]", "[a]\n", "![", "[^", "[^a]:", "`", "*", "*a", "*a_", "a**b c* ", "~", "~a",
		"<", "<a ", "<a b='", "<!--", "a <?", "<div>", "<table>", "<ul><li>", "<a>", "<b id=a>", "&", "&a", "\\", ":", ":a", "a@", "@a ", "a.", "a-", "a/", "#", "#1 ",
		"http://", "www.a(", "a://)", "gh-1/", "Revert \"", "fix #1,", "# a\n", "a\n", "a\n\n", "a\n=\n", "|-\n", "- [ ] a\n", "> [!TIP]\n\n", "\t", "\"",
	} {
		shapes[fmt.Sprintf("%q", unit)] = fill(unit)
	}
	return shapes
}

func TestCostlyShapesStaySmall(t *testing.T) {
	p, budget := New(newParser().site, usualHighlightTime), uint64(160<<20)
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		budget *= 2 // under the race detector, sync.Pool drops items at random
	}
	for name, source := range costlyShapes() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		output := p.Parse(source, inComment).HTML()
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; len(output) > 4<<20 || allocated > budget {
			t.Errorf("%s: %d KiB of HTML, %d MiB allocated", name, len(output)>>10, allocated>>20)
		}
	}
}

func TestWhatIsPastABoundStaysText(t *testing.T) {
	p, shapes := newParser(), costlyShapes()
	for _, c := range []struct {
		source, markup string
		least, most    int
		text           string
	}{
		{fill(">"), "<blockquote>", maxNesting, maxNesting, "&gt;&gt;"},
		{fill("- ") + "a", "<ul>", maxNesting / 2, maxNesting / 2, "- - a"},
		{fill("<div>") + "a", "<div>", maxTreeDepth, maxTreeDepth, "a"},
		{shapes["sparse table"], "<td>", 0, 0, "a|a|"},
		{shapes["repeated definition"], "<a ", 1, 30, "[a][a]"},
		{shapes["footnotes"], "<li ", 1, 1000, "[^3500]"},
		{fill("*a* "), "<em>", 100, 5000, "*a* *a*"},
		{shapes["code"], "<span", 0, 0, "a(b)"},
		{"```js\n" + strings.Repeat("a;", maxHighlightLine), "<span", 0, 0, "a;a;"},
		{strings.Repeat("# a\n", maxSourceBytes), "<h1>", 0, 0, "<pre tabindex=\"0\"># a"},
	} {
		output := p.Parse(c.source, inComment).HTML()
		if count := strings.Count(output, c.markup); count < c.least || count > c.most || !strings.Contains(output, c.text) {
			t.Errorf("%.20q: %d of %s, want %d to %d, and the text %q", c.source, count, c.markup, c.least, c.most, c.text)
		}
	}
}

func TestLongOrdinaryTextsAreWithinTheBounds(t *testing.T) {
	p := newParser()
	for markup, unit := range map[string]string{
		"<em>":   "A *paragraph* with `code`, a [link](https://example.org/a) and **more** words after it.\n\n",
		"<input": "- [ ] An item with a [link](https://example.org/a)\n  - and `one` below\n",
		"<code>": "2027-03-01 [info] request_id=7 `GET` /a_b took <1 ms, as one of many lines in a pasted log\n",
		"<del>":  "| 1 | ~~a~~ | `b\\|c` | d |\n",
	} {
		source := "a|b|c|d\n-|-|-|-\n"
		if markup != "<del>" {
			source = ""
		}
		if got := strings.Count(p.Parse(source+fill(unit), inComment).HTML(), markup); got != longest/len(unit) {
			t.Errorf("%d of %s, want %d", got, markup, longest/len(unit))
		}
	}
}

const usualHighlightTime = 400 * time.Millisecond

func TestCodeStaysPlainWhenNoLexerIsFree(t *testing.T) {
	p := New(newParser().site, 0)
	for range cap(p.highlighter.slots) {
		p.highlighter.slots <- struct{}{}
	}
	if got := p.Parse("```go\nreturn\n```", inComment).HTML(); !strings.Contains(got, `<code class="language-go">return`) {
		t.Errorf("got %s", got)
	}
}

func BenchmarkCostlyShapes(b *testing.B) {
	p, shapes := New(newParser().site, usualHighlightTime), costlyShapes()
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p.Parse(shapes[name], inComment).HTML()
			}
		})
	}
}

func BenchmarkComment(b *testing.B) {
	p := newParser()
	for b.Loop() {
		p.Parse("Thanks @ada, this **fixes #12** for me.\n\n- [x] Set `SameSite`\n- [ ] Test on [Safari](https://example.org)\n", inComment).HTML()
	}
}

func BenchmarkCommitReferences(b *testing.B) {
	p := newParser()
	messages := map[string]string{"ordinary": "Set SameSite on the session cookie\n\nSafari drops it otherwise; see `cookie.go`.\n\nFixes #12\nSigned-off-by: Ada <ada@example.com>\n"}
	for _, unit := range []string{"word ", "fix #1, ", "a-", "a@", "a.", "a/b#", "gh-1/", "a://)", "`a`\n\n", "~~~a\n", "Revert \"", siteURL + "/a/b/issues/1?"} {
		messages[fmt.Sprintf("1 MiB of %.12q", unit)] = strings.Repeat(unit, 1<<20/len(unit))
	}
	for _, name := range slices.Sorted(maps.Keys(messages)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p.CommitReferences(messages[name])
			}
		})
	}
}
