// Package browser drives Chromium in end-to-end tests. Every action waits for
// what it needs, and an error in the page's console fails the test.
package browser

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"
)

// process is the one Chromium of a test binary, started by the first Open.
//
//nolint:gochecknoglobals // all tests of a package share one browser
var process struct {
	sync.Mutex

	ctx  context.Context //nolint:containedctx // chromedp's handle on a browser is a context
	stop func()
}

// Tests wraps a package's tests for TestMain: harness.Main(browser.Tests{M: m}).
type Tests struct{ M *testing.M }

// Run runs the tests, and then ends Chromium if any of them has started it.
func (t Tests) Run() int {
	status := t.M.Run()
	process.Lock()
	defer process.Unlock()
	if process.stop != nil {
		process.stop()
	}
	return status
}

func chromium() (context.Context, error) {
	process.Lock()
	defer process.Unlock()
	if process.ctx != nil {
		return process.ctx, nil
	}
	path, err := findChromium()
	if err != nil {
		return nil, err
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.WSURLReadTimeout(patience), chromedp.DisableGPU, chromedp.IgnoreCertErrors,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, cancel := chromedp.NewContext(allocator)
	process.stop = func() { _ = chromedp.Cancel(ctx); cancel(); release() }
	if err := chromedp.Do(ctx); err != nil {
		return nil, err
	}
	process.ctx = ctx
	return ctx, nil
}

// findChromium prefers the headless build, on which the tests use a third less CPU.
func findChromium() (string, error) {
	for _, name := range []string{"chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", errors.New("no chromium on the PATH: `make test` installs it")
}
