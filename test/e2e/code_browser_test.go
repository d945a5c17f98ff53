package e2e

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"forge/test/browser"
	"forge/test/gittest"
	"forge/test/harness"
)

func TestCodePagesInABrowser(t *testing.T) {
	t.Parallel()
	ada := harness.Start(t).User(t, "ada")
	local := gittest.At(t, ada.Checkout("acme/api"))
	program := func(port string) string {
		return "// Package main serves.\npackage main\n\nimport \"net/http\"\n\nfunc main() {\n\thttp.ListenAndServe(\":" + port + "\", nil) // " + strings.Repeat("long ", 40) + "\n}\n"
	}
	var h gittest.History
	h.Add("main", "Start", []gittest.File{
		{Path: "README.md", Content: "# API\n![dot](docs/dot.gif) Read [the code](cmd/main.go)."}, {Path: "docs/dot.gif", Content: onePixelGIF},
		{Path: "cmd/main.go", Content: program("80")},
	})
	tip := h.Add("main", "Listen on 8080, see #1\n\nPort 80 needs root.", []gittest.File{{Path: "cmd/main.go", Content: program("8080")}, {Path: "go.sum", Content: "checksums\n"}})
	h.Add("next", "Listen on 9090", []gittest.File{{Path: "cmd/main.go", Content: program("9090")}}, tip)
	local.Import(&h)
	local.Git("tag", "-m", "First release", "v1", "main")
	ada.Git(local.Dir, "push", "origin", "main").OK()
	ada.Git(local.Dir, "push", "origin", "next", "v1").OK()

	tab := browser.As(t, ada)
	tab.Visit("/acme/api")
	tab.WaitText(".entries", "Listen on 8080")
	tab.Wait(`document.querySelector("#readme img").naturalWidth === 1`)
	tab.Click(".code-bar .primary")
	tab.Audit("code-home")

	tab.Loading(func() { tab.Press("t") })
	tab.WaitFor("input:focus")
	tab.Press("cmain")
	tab.WaitPath("/acme/api/find/main?q=cmain")
	tab.WaitGone(`.found [href$="README.md"]`)
	tab.Audit("code-find")
	tab.Loading(func() { tab.Press(kb.Enter) })
	tab.WaitText(".crumbs", "main.go")

	tab.Click("#L4 a")
	browser.Eval[bool](tab, `document.querySelector("#L2 a").dispatchEvent(new MouseEvent("click", {bubbles: true, cancelable: true, shiftKey: true}))`)
	tab.Loading(func() { tab.Press("y") })
	tab.Wait(`/blob\/\w{40}\/cmd\/main.go#L2-L4$/.test(location) && document.querySelectorAll(".line-picked").length === 3`)
	tab.Press("w")
	tab.WaitText("#switches", "v1")
	tab.Audit("code-file")
	tab.Fill(".switcher input", "nex")
	tab.Wait(`!document.querySelector('#switches [href*="/v1/"]')`) // not just hidden: the server's list has come
	tab.Follow(`#switches [href*="/next/"]`)
	tab.WaitText(".source", "9090")

	tab.Visit("/acme/api/commit/main")
	tab.WaitText(".ins mark", "8080")
	tab.Click("#diff-1 .box-body a")
	tab.WaitText("#diff-1", "checksums")
	tab.Click("#diff-0 [hx-get]")
	tab.WaitText("#diff-0", "Package main serves")
	tab.Audit("code-commit")
	tab.Click("#diff-0 [data-fold]")
	tab.Wait(`!document.querySelector("#diff-0 table").checkVisibility()`)

	for name, path := range map[string]string{
		"blame": "/blame/next/cmd/main.go", "history": "/commits", "compare": "/compare/main...next?diff=split", "branches": "/branches", "search": "/search?q=listen",
		"tags": "/tags", "folder": "/tree/main/docs", "picture": "/blob/main/docs/dot.gif",
	} {
		tab.Visit("/acme/api" + path)
		tab.Audit("code-" + name)
	}
}
