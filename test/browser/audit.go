package browser

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// screenshotsVariable names a folder for Audit's screenshots. Unset, it takes none.
const screenshotsVariable = "SCREENSHOTS"

// The widths of the window.
const (
	wide   = 1280
	narrow = 375
)

const runAxe = `axe.run({ resultTypes: ["violations"], preload: false }).then(({ violations }) => violations
	.filter(({ impact }) => impact === "serious" || impact === "critical")
	.flatMap(({ id, nodes }) => nodes.map((node) => id + ": " + node.html + "\n" + node.failureSummary)))`

// findCrowded finds a separator dot with no space beside it. That happens because templ drops the space after an if or a component.
const findCrowded = `document.body.innerText.match(/.*(\S·|·\S).*/g) ?? []`

// Audit checks the page as it stands: axe-core finds nothing serious or critical, wide in the light
// theme or narrow in the dark one, it does not scroll sideways at 375 px, and its separators have their spaces.
func (b *Tab) Audit(name string) {
	b.t.Helper()
	if !Eval[bool](b, `"axe" in window`) {
		source, err := axeSource()
		b.check(nil, err)
		Eval[bool](b, source+"\n;true")
	}
	for _, line := range Eval[[]string](b, findCrowded) {
		b.t.Errorf("%s: a space is missing in %q", name, line)
	}
	for _, view := range []struct {
		width int64
		theme string
		axe   bool
	}{{narrow, "dark", true}, {narrow, "light", false}, {wide, "dark", false}, {wide, "light", true}} {
		folder := os.Getenv(screenshotsVariable)
		if !view.axe && folder == "" {
			continue
		}
		where := fmt.Sprintf("%s-%d-%s", name, view.width, view.theme)
		b.resize(view.width)
		b.check(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: view.theme}},
		}))
		if excess := Eval[int](b, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); excess > 0 {
			b.t.Errorf("%s: the page is %d px too wide", where, excess)
		}
		if view.axe {
			for _, violation := range Eval[[]string](b, runAxe) {
				b.t.Errorf("%s: %s", where, violation)
			}
		}
		if folder != "" {
			b.screenshot(filepath.Join(folder, where+".png"))
		}
	}
}

func (b *Tab) resize(width int64) {
	b.t.Helper()
	b.Do(chromedp.EmulateViewport(width, 800))
}

func (b *Tab) screenshot(path string) {
	b.t.Helper()
	image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	b.check(nil, err)
	b.check(nil, os.MkdirAll(filepath.Dir(path), 0o750))
	b.check(nil, os.WriteFile(path, image, 0o600))
}
