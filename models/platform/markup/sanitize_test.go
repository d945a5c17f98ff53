package markup

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/net/html"
	"pgregory.net/rapid"
)

var (
	safeElement = regexp.MustCompile(`^(a|abbr|b|bdi|blockquote|br|caption|cite|code|d[dlt]|del|details|dfn|div|em|figcaption|figure|h[1-6r]|i|img|input|ins|kbd|li|mark|[ou]l|p|pre|q|s|samp|small|span|strike|strong|su[bp]|summary|table|tbody|t[dhrt]|tfoot|thead|u|var|wbr)$`)
	safeAttr    = regexp.MustCompile(`(?s)^(href=(https?://|mailto:|#|/$|/[^/\\]).*|src=/[^/\\].*|id=user-content-.+|type=checkbox|(class|rel|role|title|alt|aria-label|align|dir|width|height|loading|colspan|rowspan|start|open|tabindex|data-task|checked|disabled)=.*)$`)
)

// checkSafe parses output inside a page, as a browser does. It must not escape its container, run script or load from another host.
func checkSafe(t rapid.TB, output string) {
	t.Helper()
	page, err := html.Parse(strings.NewReader(`<!doctype html><table><tr><td><ul><li><article><div><div>` + output + `<hr id="end"></div></div></article>`))
	if err != nil {
		t.Fatalf("%v in %s", err, output)
	}
	box := elements(page, "div")[1]
	if box.LastChild == nil || attr(box.LastChild, "id") != "end" {
		t.Fatalf("the page around it is broken by %s", output)
	}
	box.RemoveChild(box.LastChild)
	ids := map[string]bool{}
	for node := range box.Descendants() {
		if node.Type != html.TextNode && (node.Type != html.ElementNode || !safeElement.MatchString(node.Data)) {
			t.Fatalf("%q in %s", node.Data, output)
		}
		for _, a := range node.Attr {
			if !safeAttr.MatchString(a.Key+"="+a.Val) || a.Key == "class" && strings.Contains(a.Val, "forged") || a.Key == "id" && ids[a.Val] {
				t.Fatalf("%s=%q in %s", a.Key, a.Val, output)
			}
		}
		ids[attr(node, "id")] = true
	}
}

func TestTypedHTML(t *testing.T) {
	checkHTML(t, inComment, map[string]string{
		"<script>alert(1)</script>":                         "&lt;script&gt;alert(1)&lt;/script&gt;",
		"List<T> <style>a</style> <input type=checkbox>":    "List&lt;T&gt; &lt;style&gt;a&lt;/style&gt; &lt;input type=checkbox&gt;",
		"<?php echo 1 ?>":                                   "&lt;?php echo 1 ?&gt;",
		"<div title=\"never closed\n\nb":                    "&lt;div title=&#34;never closed<p>b</p>",
		"a<!-- hidden -->b <font color=red>c</font>":        "<p>ab c</p>",
		"<b onclick=a() style=color:red>a</b>":              "<b>a</b>",
		`<a class="issue-link" role=doc-noteref href=/a>#1`: `<a href="/a">#1</a>`,
		`<div class="markdown-alert markdown-alert-note">a`: `<div>a</div>`,
		`<b id=app>a</b><b id=app>b</b>`:                    `<b id="user-content-c1-app">a</b><b id="user-content-c1-app-1">b</b>`,
		"[a](javascript:b) <a href=' jaVa&#9;script:b'>c":   "a</span> <a>c</a>",
		"<img alt=a src=data:image/png,x onerror=b>":        "a",
		"</div></li></td></table>a<li>b":                    "ab",
		"<table>a<td>b<table><table>":                       `<tbody><tr><td>a</td><td>b<table`,
		`<a href="" href=//example.org>#1`:                  `<span><a class="issue-link" href="/acme/app/issues/1">#1</a></span>`,
		"<ul>a<li>b<li>c":                                   "<ul><li>a</li><li>b</li><li>c</li></ul>",
		"<details><summary></summary>a":                     "<summary>Details</summary>",
	})
}

func TestSanitizerHoldsWithoutTheStepsBeforeIt(t *testing.T) {
	got := newPolicy().Sanitize(`<script>a</script><a href="javascript:a" class="forged" id="app" style="a" onclick="a">b</a><img src="//example.org/a"><iframe></iframe>`)
	if got != "<a>b</a><img>" {
		t.Errorf("got %s", got)
	}
}

var soup = strings.Split(`<div>|</div>|<p>|</p>|<ul>|</ul>|<li>|</li>|<dl>|<dd>|<dt>|<table>|</table>|<caption>|<tr>|<td>|</td>|<h1>|</h2>|<details>|<summary>|<pre>|<code>|<b>|</b>|`+
	`<a href=|<a href=/a>|</a>|<img src=|<span class=forged id=a>|<svg>|<script>|<textarea>|<!--|-->|>|"|'| onerror=a |javascript:a|//example.org|/\example.org|`+siteURL+`|/|..|`+
	"[a](|![a](|)|[^1]|[^1]: |\n|\n\n|- |- [ ] |> |[!NOTE]|# |```go\n|`|*|a|#1|@ada| |&#0;|\t", "|")

func TestAnyMixOfMarkupIsSafe(t *testing.T) {
	p := newParser()
	rapid.Check(t, func(t *rapid.T) {
		source := strings.Join(rapid.SliceOfN(rapid.SampledFrom(soup), 10, 60).Draw(t, "parts"), "")
		checkSafe(t, p.Parse(source, inComment).HTML())
		checkSafe(t, p.Parse(source, inReadme).HTML())
	})
}

func FuzzHTML(f *testing.F) {
	f.Add(strings.Join(soup, ""))
	f.Add("# a\n- [ ] b[^1] :tada:\n\n|a|b|\n|-|-|\n|`\\|`|~~c~~|\n\n[^1]: [d][e] www.a.b\n\n[e]: /f 'g'\n> [!TIP]\n> <b id=h>")
	p := newParser()
	f.Fuzz(func(t *testing.T, source string) {
		checkSafe(t, p.Parse(source, inComment).HTML())
		checkSafe(t, p.Parse(source, inReadme).HTML())
	})
}
