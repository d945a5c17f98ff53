package markup

import (
	"strings"
	"testing"
)

var inReadme = Context{Repo: "acme/app", File: &File{Path: "docs/README.md", LinkRoot: "/acme/app/blob/main", RawRoot: "/acme/app/raw/main"}}

const outside = ` rel="nofollow noreferrer"`

// checkHTML asserts that each source's HTML, without its newlines, contains the fragment.
func checkHTML(t *testing.T, where Context, fragments map[string]string) {
	t.Helper()
	p := newParser()
	for source, want := range fragments {
		got := p.Parse(strings.ReplaceAll(source, "{url}", siteURL), where).HTML()
		checkSafe(t, got)
		if !strings.Contains(strings.ReplaceAll(got, "\n", ""), want) {
			t.Errorf("%q\n got %s\nwant %s", source, got, want)
		}
	}
}

func TestGitHubFlavour(t *testing.T) {
	checkHTML(t, inComment, map[string]string{
		"\uFEFF# a\r\nb\r\nc":          "<h1>a</h1><p>b<br/>c</p>",
		"~~a~~ :tada: :nope: `:tada:`": "<del>a</del> 🎉 :nope: <code>:tada:</code>",
		"a|b\n-:|-\n1|`x\\|y`":         `<tbody><tr><td align="right">1</td><td><code>x|y</code></td></tr></tbody>`,
		"3. a\n4. b":                   `<ol start="3"><li>a</li><li>b</li></ol>`,
		"> [!warning]\n> Hot":          `<div class="markdown-alert markdown-alert-warning"><p class="markdown-alert-title">Warning</p><p>Hot</p></div>`,
		"> [!TIP]\n>\n> - a":           `Tip</p><ul>`,
		"> [!NOTE] a":                  "<blockquote><p>[!NOTE] a</p>",
		"- [x] Ship *it*\n  - b":       `<li class="task-list-item"><input type="checkbox" class="task-list-item-checkbox" data-task="0" disabled="" checked="" aria-label="Ship it"/>`,
		"- [x](/a)":                    `<li><a href="/a">x</a></li>`,
		"a[^n]\n\n[^n]: b":             `href="#user-content-c1-fn:1">1</a>`,
		"b[^n]\n\n[^n]: c":             `<li id="user-content-c1-fn:1">`,
		"```Go,x\nreturn \"<\"\n```":   `<pre tabindex="0" class="chroma"><code class="language-go"><span class="k">return</span> <span class="s">&#34;&lt;&#34;</span>`,
		"```nosuchlanguage\n<b>\n```":  `<pre tabindex="0"><code class="language-nosuchlanguage">&lt;b&gt;</code></pre>`,
		"<details open>\n<summary>a</summary>\n\n*b*\n</details>": `<details open=""><summary>a</summary><p><em>b</em></p></details>`,
	})
}

func TestLinks(t *testing.T) {
	checkHTML(t, inComment, map[string]string{
		"GH-1":                                   `<a class="issue-link" href="/acme/app/issues/1">GH-1</a>`,
		"A/B#2":                                  `<a class="issue-link" href="/a/b/issues/2">A/B#2</a>`,
		"{url}/acme/app/issues/3#issuecomment-9": `<a class="issue-link" href="/acme/app/issues/3#issuecomment-9">#3 (comment)</a>`,
		"<{url}/a/b/pull/4>":                     `<a class="issue-link" href="/a/b/pull/4">a/b#4</a>`,
		"@Acme/Core":                             `<a class="user-mention" href="/acme/teams/core">@Acme/Core</a>`,
		"(http://localhost:1/__a__:x:?b&c).":     `(<a href="http://localhost:1/__a__:x:?b&amp;c"` + outside + `>http://localhost:1/__a__:x:?b&amp;c</a>).`,
		"**www.example.org**":                    `<strong><a href="http://www.example.org"` + outside + `>www.example.org</a></strong>`,
		"[https://example.org](/a)":              `<p><a href="/a">https://example.org</a></p>`,
		"https://example.org/100%":               `href="https://example.org/100%25"`,
		"ada+x@example.org.":                     `<a href="mailto:ada+x@example.org">ada+x@example.org</a>.`,
		"[a](../labels) [b](#issuecomment-9)":    `<a href="/acme/app/labels">a</a> <a href="#issuecomment-9">b</a>`,
		"[](/a)":                                 `<a href="/a">/a</a>`,
		"![a]({url}/files/1.png)":                `<img src="/files/1.png" alt="a" loading="lazy"/>`,
		"![a](https://example.org/a.png)":        `<a class="image-link" href="https://example.org/a.png"` + outside + `>a</a>`,
		"<img src=///example.org/a.png>":         `>https://example.org/a.png</a>`,
		"[![CI](https://example.org/b.svg)](/c)": `<a href="/c">CI</a>`,
	})
}

func TestDocuments(t *testing.T) {
	checkHTML(t, inReadme, map[string]string{
		"a\nb #1 @ada":                  "<p>ab #1 @ada</p>",
		"> [!NOTE]\n> a":                `Note</p><p>a</p>`,
		"## Set `up`, café!":            `<h2><a id="user-content-set-up-café" class="anchor" aria-label="Link to Set up, café!" href="#user-content-set-up-caf%C3%A9"></a>Set`,
		"# A\n# A\n[b](#A-1)":           `<a href="#user-content-a-1">b</a>`,
		"<a name=top></a>[b](#top)":     `<span id="user-content-top"></span><a href="#user-content-top">b</a>`,
		"[a](<my file.md#use>)":         `href="/acme/app/blob/main/docs/my%20file.md#user-content-use"`,
		"[a](../../../main.go#L3)":      `href="/acme/app/blob/main/main.go#L3"`,
		"[a](/LICENSE)":                 `href="/acme/app/blob/main/LICENSE"`,
		"<img src=./a.png?raw width=9>": `<img width="9" src="/acme/app/raw/main/docs/a.png"`,
		"{url}/a/b/issues/1":            `<a href="` + siteURL + `/a/b/issues/1">` + siteURL,
	})
}

func TestTextsOnOnePageShareNoID(t *testing.T) {
	p := newParser()
	id := func(source, id string) string {
		_, rest, _ := strings.Cut(p.Parse(source+"[^1]\n\n[^1]: note", Context{ID: id}).HTML(), ` id="`)
		value, _, _ := strings.Cut(rest, `"`)
		return value
	}
	if id("a", "c1") == id("a", "c2") || id("a", "") == id("b", "") {
		t.Errorf("ids repeat: %s %s %s %s", id("a", "c1"), id("a", "c2"), id("a", ""), id("b", ""))
	}
}

func TestLinkPlain(t *testing.T) {
	got := newParser().LinkPlain("<b>*Fix*</b> #1 `#2` @ada\n  https://example.org & a/b#3", "acme/app")
	want := `&lt;b&gt;*Fix*&lt;/b&gt; <a class="issue-link" href="/acme/app/issues/1">#1</a> ` + "`#2` @ada\n  " +
		`<a href="https://example.org"` + outside + `>https://example.org</a> &amp; <a class="issue-link" href="/a/b/issues/3">a/b#3</a>`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
