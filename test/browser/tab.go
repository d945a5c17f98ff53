package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"forge/test/harness"
)

const (
	patience     = 90 * time.Second
	pollInterval = 20 * time.Millisecond
)

// Tab is a browser tab with cookies of its own. Selectors are CSS.
type Tab struct {
	t    *testing.T
	ctx  context.Context //nolint:containedctx // chromedp's handle on a tab is a context
	site string
}

// Open returns a tab for the site at the given URL, which sends the cookies. It closes with the test.
func Open(t *testing.T, site string, cookies ...*http.Cookie) *Tab {
	t.Helper()
	parent, err := chromium()
	if err != nil {
		t.Fatal(err)
	}
	ctx, closeTab := chromedp.NewContext(parent, chromedp.WithNewBrowserContext())
	tab, messages := &Tab{t: t, ctx: ctx, site: site}, chromedp.Console(ctx)
	var watching sync.WaitGroup
	watching.Go(func() {
		for message, err := range messages {
			if err == nil && isFault(message) {
				t.Errorf("in the browser's console: %s", message)
			}
		}
	})
	t.Cleanup(func() { closeTab(); watching.Wait() })

	tab.resize(wide)
	tab.check(chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}))
	// A full browser gives the focused page access to the clipboard; the headless shell does not.
	tab.check(chromedp.CallBrowser(ctx, cdpbrowser.SetPermission, cdpbrowser.SetPermissionParams{
		Permission: &cdpbrowser.PermissionDescriptor{Name: "clipboard-write"}, Setting: cdpbrowser.PermissionSettingGranted,
		BrowserContextID: chromedp.FromContext(ctx).BrowserContextID,
	}))
	for _, cookie := range cookies {
		tab.check(chromedp.Call(ctx, network.SetCookie, network.SetCookieParams{Name: cookie.Name, Value: cookie.Value, URL: site, Path: "/"}))
	}
	return tab
}

// As returns a tab in which the person is signed in.
func As(t *testing.T, person *harness.Person) *Tab {
	t.Helper()
	client := person.With(t).Web()
	site := client.Request(http.MethodGet, "", nil).URL
	return Open(t, site.String(), client.HTTP.Jar.Cookies(site)...)
}

// isFault reports whether a console message fails the test. Failed requests do not, since tests cause them on purpose, unless
// an asset is missing.
func isFault(message chromedp.ConsoleMessage) bool {
	if message.Source == "network" {
		return strings.Contains(message.URL, "/assets/")
	}
	return message.IsException() || message.Type == "error" || strings.HasPrefix(message.Text, "htmx")
}

// Do runs chromedp actions, for what the other methods do not cover.
func (b *Tab) Do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	b.check(nil, chromedp.Do(ctx, actions...))
}

// Visit loads a path of the site, or a whole URL.
func (b *Tab) Visit(path string) {
	b.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = b.site + path
	}
	b.Do(chromedp.Navigate(path))
	b.settle()
}

// Click clicks the first visible match. For a click that loads another page, use Follow.
func (b *Tab) Click(selector string) {
	b.t.Helper()
	b.waitUsable(selector)
	point := Eval[[2]float64](b, `(() => {
		const element = `+visible(selector)+`;
		element.scrollIntoView({ block: "nearest" });
		const box = element.getClientRects()[0];
		return [box.x + box.width / 2, box.y + box.height / 2];
	})()`)
	b.Do(chromedp.MouseClickXY(point[0], point[1]))
}

// Copy clicks a copy button, and waits for its check mark, which shows too briefly to be polled for.
func (b *Tab) Copy(selector string) {
	b.t.Helper()
	Eval[bool](b, `new MutationObserver(() => window.ticked ||= !!document.querySelector(".copied"))
		.observe(document.body, {subtree: true, attributes: true}), window.ticked = false`)
	b.Click(selector)
	b.Wait(`window.ticked`)
}

// Follow clicks a link or a button, and waits for the page that it loads.
func (b *Tab) Follow(selector string) {
	b.t.Helper()
	b.Loading(func() { b.Click(selector) })
}

// Loading runs act, and waits for the page that it loads.
func (b *Tab) Loading(act func()) {
	b.t.Helper()
	Eval[bool](b, `window.leaving = true`)
	act()
	b.Wait(`!window.leaving && document.readyState === "complete"`)
	b.settle()
}

// Fill replaces the text of a field.
func (b *Tab) Fill(selector, value string) {
	b.t.Helper()
	b.waitUsable(selector)
	Eval[bool](b, `(() => {
		const field = `+visible(selector)+`;
		field.focus();
		field.value = `+quote(value)+`;
		return ["input", "change"].every((type) => field.dispatchEvent(new Event(type, { bubbles: true })));
	})()`)
}

// Press types keys, such as "j" or kb.Enter, into whatever has the focus.
// Unlike chromedp, it sends a character with its key, as a keyboard does, so that a shortcut is not also typed.
func (b *Tab) Press(keys string, modifiers ...chromedp.Modifier) {
	b.t.Helper()
	for _, key := range keys {
		events := kb.Encode(key)
		down, up := events[0], events[len(events)-1]
		if character := events[1]; character.Type == kb.KeyChar && len(modifiers) == 0 {
			down.Text, down.UnmodifiedText = character.Text, character.UnmodifiedText
		}
		for _, event := range []*input.DispatchKeyEventParams{down, up} {
			chromedp.KeyModifiers(modifiers...)(event)
			b.check(chromedp.Call(b.ctx, input.DispatchKeyEvent, *event))
		}
	}
}

// waitUsable waits until a match is visible, and htmx has wired up what it last swapped in.
func (b *Tab) waitUsable(selector string) {
	b.t.Helper()
	b.Wait(visible(selector) + ` && !document.querySelector(".htmx-settling")`)
}

// WaitFor waits until a match is visible.
func (b *Tab) WaitFor(selector string) {
	b.t.Helper()
	b.Wait(visible(selector))
}

// WaitGone waits until no match is visible.
func (b *Tab) WaitGone(selector string) {
	b.t.Helper()
	b.Wait("!" + visible(selector))
}

// WaitText waits until a match shows the text.
func (b *Tab) WaitText(selector, text string) {
	b.t.Helper()
	b.Wait(`[...document.querySelectorAll(` + quote(selector) + `)].some((e) => e.checkVisibility() && e.innerText.includes(` + quote(text) + `))`)
}

// WaitPath waits until the address bar has this path and query.
func (b *Tab) WaitPath(path string) {
	b.t.Helper()
	b.Wait(`location.pathname + location.search === ` + quote(path))
}

// Wait waits until a JavaScript expression is true, across page loads.
func (b *Tab) Wait(condition string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	var last error
	for ctx.Err() == nil {
		met, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		if met {
			return
		}
		if ctx.Err() == nil {
			last = err
		}
		time.Sleep(pollInterval)
	}
	b.t.Fatalf("never true: %s\nlast error: %v\n%s", condition, last, Eval[string](b, `location.href + "\n" + document.body.innerText`))
}

// Eval returns the value of a JavaScript expression, awaited if it is a promise.
func Eval[T any](b *Tab, expression string) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	b.check(nil, err)
	return value
}

// settle lets htmx start, which it does on a timer of its own.
func (b *Tab) settle() {
	b.t.Helper()
	Eval[bool](b, `new Promise((done) => setTimeout(done, 0, true))`)
}

func (b *Tab) check(_ any, err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func visible(selector string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%s)].find((e) => e.checkVisibility())`, quote(selector))
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) //nolint:errchkjson // a string always has a JSON form
	return string(quoted)
}
