package cmdline_test

import (
	"errors"
	"flag"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/sshd/cmdline"
)

// TestMain fixes the seed, so that every run tries the same lines unless -rapid.seed says otherwise.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// prose generates words of the given kinds, with any spacing between them.
func prose(words ...string) *rapid.Generator[string] {
	word := rapid.OneOf(rapid.SampledFrom(words), rapid.StringMatching("[a-zé日#$*;\\\\`]{1,8}"))
	return rapid.Custom(func(t *rapid.T) string {
		parts := []string{word.Draw(t, "first")}
		for range rapid.IntRange(0, 8).Draw(t, "more") {
			parts = append(parts, rapid.StringMatching(`[ \t\n]{1,3}`).Draw(t, "gap"), word.Draw(t, "word"))
		}
		return strings.Join(parts, "")
	})
}

func expect(t *rapid.T, line cmdline.Line, title, body string) {
	if got, err := read(line); err != nil || got != "ISSUE=1|title="+title+"|body="+body+"|yes=" {
		t.Fatalf("got %q, %v; want title %q and body %q", got, err, title, body)
	}
}

func TestUnquotedTextArrivesAsTypedInAnyOrder(t *testing.T) {
	texts := prose("don't", `5"`, "users'", "--force", "-", "--", "a=b", `label:"x`, `("a")`, "-x")
	rapid.Check(t, func(t *rapid.T) {
		title, body := texts.Draw(t, "title"), texts.Draw(t, "body")
		spelling := rapid.SampledFrom([]string{"--title ", "--title=", "-t "}).Draw(t, "spelling")
		flags := []string{spelling + title, "--body " + body}
		if spelling != "-t " { // which cannot follow the text of --body
			flags = rapid.Permutation(flags).Draw(t, "order")
		}
		expect(t, cmdline.Split("1 -y "+strings.Join(flags, " ")), title, body)
	})
}

func TestQuotesProtectFlagsAndNearMisses(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		title := prose("--body", "-y", "--lable", "'a'", "don't").Draw(t, "title")
		body := prose("--title", "--help", `"a"`, `5"`).Draw(t, "body")
		expect(t, cmdline.Split(`1 --title "`+title+`" --body='`+body+`' -y`), title, body)
	})
}

func TestExactArgumentsKeepEveryByte(t *testing.T) {
	quote := func(s string) string { return " '" + strings.ReplaceAll(s, "'", `'\''`) + "'" }
	texts := rapid.OneOf(rapid.String(), prose("--body", `"`, "'", ","))
	rapid.Check(t, func(t *rapid.T) {
		title, body := texts.Draw(t, "title"), texts.Draw(t, "body")
		line, err := cmdline.SplitExact(quote("-t") + quote(title) + quote("--body="+body) + quote("1") + quote("-y"))
		if err != nil {
			t.Fatal(err)
		}
		expect(t, line, title, body)
	})
}

// FuzzRead checks that no line crashes the parser, and that every value it returns comes from the line.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{`1 --title="a b" -l 'c --json x, y`, `'1' '-t' 'it'\''s'`, `-R= -- -`, `a='b a='b "`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if exact, err := cmdline.SplitExact(source); err == nil {
			_ = syntax().Read(exact)
		}
		s := syntax()
		err := s.Read(cmdline.Split(source))
		if _, usage := errors.AsType[*cmdline.UsageError](err); err != nil && !usage && !errors.Is(err, cmdline.ErrHelp) {
			t.Fatalf("unexpected kind of error: %v", err)
		}
		for _, param := range append(s.Args, s.Flags...) {
			for _, value := range param.Values() {
				if !strings.Contains(source, value) {
					t.Fatalf("%s is %q, which the line does not contain", param.Name, value)
				}
			}
		}
	})
}
