package output_test

import (
	"encoding/json"
	"flag"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/clipperhouse/displaywidth"
	"pgregory.net/rapid"

	"forge/models/platform/markup"
	"forge/sshd/output"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func printed(terminal *output.Terminal, content func(*output.Printer)) string {
	var out strings.Builder
	p := output.New(&out, &out, terminal)
	content(p)
	_ = p.Flush() // a Builder takes every write
	if terminal == nil {
		return out.String()
	}
	return strings.ReplaceAll(out.String(), "\r\n", "\n")
}

func markdown(parser *markup.Parser, source string) func(*output.Printer) {
	return func(p *output.Printer) {
		p.Markdown(source, parser.Parse(source, markup.Context{Repo: "acme/api"}).HTML(), "https://forge.test")
	}
}

func newParser() *markup.Parser {
	return markup.New(&url.URL{Scheme: "https", Host: "forge.test"}, time.Minute)
}

func TestTable(t *testing.T) {
	content := func(p *output.Printer) {
		table := output.NewTable("ID", "TITLE", "LABELS").NoTruncate("ID")
		table.Cells(output.Cell{output.Green.Of("acme/api#12")}, output.Cell{output.Plain("日本語のタイトルはとても長い")}, output.Cell{output.Plain("bug")})
		table.Cells(output.Cell{output.Plain("#3")}, output.Cell{output.Plain("a\tb\nc")}, output.Cell{output.Plain("")})
		p.Table(table)
	}
	if got, want := printed(nil, content), "acme/api#12\t日本語のタイトルはとても長い\tbug\n#3\ta b c\t\n"; got != want {
		t.Errorf("in a pipe: got %q, want %q", got, want)
	}
	want := `ID           TITLE       LABELS
acme/api#12  日本語の…   bug
#3           a b c
`
	if got := printed(&output.Terminal{Width: 31}, content); got != want {
		t.Errorf("in a terminal: got\n%swant\n%s", got, want)
	}
}

func TestMarkdownInATerminal(t *testing.T) {
	source := "## Steps\nIt **fails** in `login()`, as #3 and [the log](/acme/api) say.\n\n" +
		"- [x] one\n- [ ] two\n  1. inner\n\n> quoted\n>\n> twice\n\n```go\nif a {\n\tb()\n}\n```\n\n| a | b |\n|---|---|\n| long | c |\n"
	want := `  Steps

  It fails in ` + "`login()`" + `, as #3 and the
  log (https://forge.test/acme/api) say.

  • [x] 1. one
  • [ ] 2. two
    1. inner

  │ quoted
  │ 
  │ twice

    if a {
        b()
    }

  a     b
  long  c
`
	if got := printed(&output.Terminal{Width: 40}, markdown(newParser(), source)); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestDeepMarkdownStaysSmall(t *testing.T) {
	for _, unit := range []string{">", "- ", "<b>a ", "<blockquote>a ", "日", "**a**b", "<table><tr><td>a"} {
		source := strings.Repeat(unit, 65536/len(unit)) + "end"
		got := printed(&output.Terminal{Width: 80, Color: true}, markdown(newParser(), source))
		if len(got) > 100*len(source) || !strings.Contains(got, "d") {
			t.Errorf("%q: %d bytes became %d, ending in %q", unit, len(source), len(got), got[max(len(got)-20, 0):])
		}
	}
}

func hostile() *rapid.Generator[string] {
	piece := rapid.SampledFrom([]string{
		"\x1b[2J", "\x1b]0;x\a", "\u009b2J", "\x9b", "\r", "\b", "\x7f", "\u202e", "&#27;[8m", "&#x1b;c", "&amp;#27;", "&#155;", "&#13;",
		"`", "\n```\n", "[a](/", ")", "![", "]", "<a href='", "'>", "\n> ", "\n|a|\n|-|\n|", "\n", "\t", " ", "word", "日本",
	})
	return rapid.Map(rapid.SliceOfN(piece, 1, 20), func(pieces []string) string { return strings.Join(pieces, "") })
}

func TestNoControlCharacterGetsThrough(t *testing.T) {
	parser, ownColours := newParser(), regexp.MustCompile(`\x1b\[(?:(?:[012349]|3[1-6]);?)+m`)
	rapid.Check(t, func(t *rapid.T) {
		s := hostile().Draw(t, "text")
		for _, terminal := range []*output.Terminal{nil, {Width: 30}, {Width: 30, Color: true}} {
			got := printed(terminal, func(p *output.Printer) {
				table := output.NewTable("A")
				table.Cells(output.Cell{output.Bold.Of(s)})
				p.Table(table)
				p.Paragraph(output.Plain(s))
				p.Terms([]output.Term{{Name: s, Meaning: s}})
				p.Problem(s)
				markdown(parser, s)(p)
			})
			if terminal != nil && terminal.Color {
				got = ownColours.ReplaceAllString(got, "")
			}
			if strings.ContainsFunc(got, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' || r == '\u202e' }) {
				t.Fatalf("got %q", got)
			}
		}
	})
}

func TestParagraphsFitAndLoseNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, width := rapid.StringMatching(`([a日🎉]{1,40} ){1,9}`).Draw(t, "text"), rapid.IntRange(20, 50).Draw(t, "width")
		got := printed(&output.Terminal{Width: width}, func(p *output.Printer) { p.Paragraph(output.Plain(s)) })
		for line := range strings.Lines(got) {
			if displaywidth.String(line) > width {
				t.Fatalf("%q is wider than %d", line, width)
			}
		}
		if strings.Join(strings.Fields(got), "") != strings.ReplaceAll(s, " ", "") {
			t.Fatalf("got %q", got)
		}
	})
}

func TestJSONKeepsValuesAndChosenFields(t *testing.T) {
	type thing struct {
		Title  string   `json:"title"`
		Body   string   `json:"body"`
		Labels []string `json:"labels"`
	}
	title := "<b>\x1b\x7f\u009b\u202e é"
	document, err := output.EncodeList(t.Context(), []thing{{Title: title}}, []string{"labels", "title"})
	got := printed(nil, func(p *output.Printer) { p.JSON(document) })
	if want := `[{"title":"<b>\u001b\u007f\u009b\u202e é","labels":[]}]` + "\n"; err != nil || got != want {
		t.Fatalf("got %q, %v; want %q", got, err, want)
	}
	var back []thing
	if err := json.Unmarshal([]byte(got), &back); err != nil || back[0].Title != title {
		t.Errorf("read back %q, %v", back, err)
	}
}

func TestAStatusLineGivesWayAndHangingTextWrapsBesideItsLead(t *testing.T) {
	got := printed(&output.Terminal{Width: 24}, func(p *output.Printer) {
		p.Status(output.Plain("1 of 2 done. api: importing\nissues"))
		p.Hanging(output.Plain("failed  "), output.Plain("api is no longer on GitHub"))
		p.Status(output.Plain("2 of 2"))
		p.Notef("Done")
		p.Notef("Bye")
	})
	if want := "\r\x1b[K1 of 2 done. api: impo…\r\x1b[Kfailed  api is no longer\n        on GitHub\n\r\x1b[K2 of 2\r\x1b[KDone\nBye\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
