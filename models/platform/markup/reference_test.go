package markup

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

var inComment = Context{Repo: "acme/app", ID: "c1"}

// summary writes references as "#1! acme/web#2", where ! closes.
func summary(references []Reference) string {
	words := make([]string, len(references))
	for i, r := range references {
		if words[i] = r.String(); r.Closes {
			words[i] += "!"
		}
	}
	return strings.Join(words, " ")
}

func TestGrammarIsTheSameInCommitsAndMarkdown(t *testing.T) {
	p := newParser()
	for text, want := range map[string]string{
		`(#1) [#2] "#3" '#4' «#5» #6. -#7 é#8é`:                                                "#1 #2 #3 #4 #5 #6 #7 #8",
		"a#1 9#2 x_#3 #4a #5_x &#6 /#7 x ##8 #09":                                              "",
		"#2 #1 #2, fixes #1":                                                                   "#2 #1!",
		"#1-#2 #3/#4 #5#6":                                                                     "#1 #2 #3 #5",
		"#9223372036854775807 #9223372036854775808":                                            "#9223372036854775807",
		"gh-1 (GH-2) HIGH-3 GH-4x GH-05 a/GH-6":                                                "#1 #2",
		"GH-1/GH-2 gh-3/tools#4":                                                               "#1 gh-3/tools#4",
		"Acme/Web#3 a-b/.git_hub#4 x--c/d#5":                                                   "acme/web#3 a-b/.git_hub#4 c/d#5",
		"acme/web.#3 acme/web-#4":                                                              "acme/web.#3 acme/web-#4",
		"x/a-b/web#3 a_b/web#4 example.com/guide#5":                                            "",
		strings.Repeat("a", 40) + "/b#1":                                                       "",
		"{url}/a/b/issues/1/ {url}/a/b/pull/2?x=#9 {url}/a/b/pull/3/files#r4":                  "a/b#1 a/b#2 a/b#3",
		"见{url}/a/b/issues/1的问题，({url}/a/b/issues/2).":                                         "a/b#1 a/b#2",
		"HTTP://Forge.Example.com:443/A/B/issues/1":                                            "a/b#1",
		"{url}/a/b/issues/1x {url}/a/b/issues/01 {url}/a/b/issues/1/edit {url}/a/b/blob/m/f#2": "",
		"{url}.example.org/a/b/issues/1 {url}:8443/a/b/issues/2":                               "",
		"https://example.org/?u={url}/a/b/issues/1 ftp://example.org/?=#2":                     "",
		"https://example.org/指南#1 www.example.org/?=#2 https://example.org/a_(b)#3":            "",
		"(https://example.org)#1 https://example.org，#2":                                       "#1 #2",
		"``a ` #1`` #2 `#3\n#4`":                                                               "#2",
		"`#1\n\n#2 ` #3":                                                                       "#1 #2 #3",
		"~~~\n#1\n~~~\n#2\n````\n```\n#3\n````\n#4\n```\n#5":                                   "#2 #4",

		"close #1 closes #2 closed #3 FIX #4 fixed #5 resolve #6 resolves #7": "#1! #2! #3! #4! #5! #6! #7!",
		"Fixes :\t#1 fixes\u00a0#2 (fixes #3) 已fixes #4":                      "#1! #2! #3! #4!",
		"Fixes <{url}/a/b/issues/1> and <{url}/a/b/issues/2>":                 "a/b#1! a/b#2!",
		"Fixes #1,#2, and #3 & a/b#4 AND GH-5,\n#6":                           "#1! #2! #3! a/b#4! #5! #6!",
		"Fixes #1 #2, #3":               "#1! #2 #3",
		"Fixes #1,\n\n#2":               "#1! #2",
		"Fixes #1 or #2; fixes #3,, #4": "#1! #2 #3! #4",
		"Fixes\n#1 fixes issue #2 fixes (#3) fixes <#4 fixing #5":             "#1 #2 #3 #4 #5",
		"préfixes #1 re_fix #2 fixes `x` #3":                                  "#1 #2 #3",
		"Won't fix #1, #2. Doesn’t close #3; never fixed #4, PARTLY fixes #5": "#1 #2 #3 #4 #5",
		"does *not* fix #1, cannot fix #2, does not\nfix #3":                  "#1 #2 #3",
		"Like it or not\nFixes #1, untie knot fixes #2":                       "#1! #2!",
		`Revert "Revert "Fix #1"", fixes #2`:                                  "#1 #2!",
		"Revert \"Say \"hi\", fix #1\"\n\nFixes #2 \"x\"":                     "#1 #2!",
		`Say "fix #1"`: "#1!",
	} {
		text = strings.ReplaceAll(text, "{url}", siteURL)
		if got := summary(p.CommitReferences(text)); got != want {
			t.Errorf("commit %q: got %q, want %q", text, got, want)
		}
		if got := summary(p.Parse(text, inComment).References()); got != want {
			t.Errorf("Markdown %q: got %q, want %q", text, got, want)
		}
	}
}

func TestReferencesOnlyInCommits(t *testing.T) {
	p := newParser()
	for message, want := range map[string]string{
		"Squash\n\n    Fixes #1\n\n    ```\n    #2\n    ```\n\t#3": "#1! #3",
		"Warning\n~~~~~~~\n\nFixes #1":                             "#1!",
		"```\r\n#1\r\n```\r\nFixes #2":                             "#2!",
		"caf\xe9 fixes #1":                                         "#1!",
		"":                                                         "",
	} {
		if got := summary(p.CommitReferences(message)); got != want {
			t.Errorf("%q: got %q, want %q", message, got, want)
		}
	}
}

func TestReferencesOnlyInMarkdown(t *testing.T) {
	p := newParser()
	for source, want := range map[string]string{
		"text\n\n    Fixes #1": "",
		"![#4]() <!-- Fixes #1 --> <code>#2</code> <pre>#3</pre>": "",
		"**Fixes** #1, _#2_ and *#3*":                             "#1! #2! #3!",
		"Fixes [it]({url}/a/b/issues/1), [#2](/a/b/pull/2)":       "a/b#1! a/b#2!",
		"[#1](https://example.org) <a href=x>#2</a>":              "",
		"<details>Fixes #1</details>":                             "#1!",
		"| fixes | #1 |\n|-|-|\n\n- fixes\n- #2":                  "#1 #2",
		"#1, fixes ACME/app#1 {url}/acme/app/issues/1":            "#1!",
		"#**1** #2<b>x</b>":                                       "",
		strings.Repeat("<b>", 200) + "`#1` [#2](x) #3":            "#3",
	} {
		if got := summary(p.Parse(strings.ReplaceAll(source, "{url}", siteURL), inComment).References()); got != want {
			t.Errorf("%q: got %q, want %q", source, got, want)
		}
	}
}

func TestOwnURLsOnALocalAddress(t *testing.T) {
	p := New(&url.URL{Scheme: "http", Host: "127.0.0.1:3000"}, time.Minute)
	const text = "Fixes http://127.0.0.1:3000/a/b/issues/1 http://127.0.0.1:30001/a/b/issues/2 http://127.0.0.1/a/b/issues/3"
	if got := summary(p.Parse(text, inComment).References()); got != "a/b#1!" {
		t.Errorf("got %q", got)
	}
}

func TestMentions(t *testing.T) {
	p := newParser()
	for source, want := range map[string]string{
		"@Ada, (@bob) @ADA's **@cy-d** 请@eve看 @fay. @gus-":                                         "[{ada } {bob } {cy-d } {eve } {fay } {gus }]",
		"@Acme/Core-team @acme/ @ada/@bob":                                                         "[{acme core-team} {acme } {ada } {bob }]",
		"ada@example.com é@example.com <b@example.com> git@host:a/b pad@1.2.3 @ada@example.social": "[]",
		"`@ada` [@bob](x) https://example.org/?@cy example.org/@dee <!-- @eve -->\n```\n@fay\n```": "[]",
		"@ @- @@ada @a_b @acme/api#1 @" + strings.Repeat("a", 40):                                  "[]",
	} {
		if got := fmt.Sprint(p.Parse(source, inComment).Mentions()); got != want {
			t.Errorf("%q: got %s, want %s", source, got, want)
		}
	}
}

// TestWrittenReferencesAreRead builds a text from phrases whose meaning is known.
func TestWrittenReferencesAreRead(t *testing.T) {
	p := newParser()
	rapid.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "choice") }
		text, want := "Work", []Reference(nil)
		for _, number := range rapid.SliceOfNDistinct(rapid.Int64Min(1), 0, 8, rapid.ID).Draw(t, "numbers") {
			form := pick("#%d", "GH-%d", "Acme/Web#%d", siteURL+"/acme/web/issues/%d", siteURL+"/acme/web/pull/%d/?a=b#c")
			reference := Reference{Number: number}
			if strings.Contains(form, "/") {
				reference.Owner, reference.Repo = "acme", "web"
			}
			closing := []string{"fixes %s", "Closed: %s", "(RESOLVE\t%s)"}
			referring := []string{"see %s", "见%s，", `"%s"`, "not fix %s", "prefix %s"}
			phrase := pick(slices.Concat(closing, referring, []string{"`fixes %s`", "x\n```\n%s\n```\nx", "https://example.org/?%s"})...)
			if reference.Closes = slices.Contains(closing, phrase); reference.Closes || slices.Contains(referring, phrase) {
				want = append(want, reference)
			}
			text += pick(". ", "\n", "\r\n\r\n", "; ") + fmt.Sprintf(phrase, fmt.Sprintf(form, number))
		}
		if commit, markdown := p.CommitReferences(text), p.Parse(text, inComment).References(); !slices.Equal(commit, want) || !slices.Equal(markdown, want) {
			t.Fatalf("%q: as a commit %q, as Markdown %q, want %q", text, summary(commit), summary(markdown), summary(want))
		}
	})
}

func FuzzCommitReferences(f *testing.F) {
	f.Add("Fixes #1, GH-2 and a/b#3 `#4` @a/b a@b.co www.a.b\n```\n#5\n```\nRevert \"fix <" + siteURL + "/a/b/pull/6/files#c>\"")
	p := newParser()
	f.Fuzz(func(t *testing.T, message string) {
		references := p.CommitReferences(message)
		for i, r := range references {
			r.Closes = false
			if !strings.Contains(message, fmt.Sprint(r.Number)) || !slices.Equal(p.CommitReferences(r.String()), []Reference{r}) {
				t.Fatalf("%q gives %s, which is not in it or does not read back", message, r)
			}
			if slices.ContainsFunc(references[:i], func(earlier Reference) bool { return earlier.String() == r.String() }) {
				t.Fatalf("%q gives %s twice", message, r)
			}
		}
		checkSafe(t, p.LinkPlain(message, "acme/app"))
	})
}
