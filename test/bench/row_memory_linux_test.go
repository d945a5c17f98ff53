package bench

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"forge/test/harness"
)

// privateMemory returns the RssAnon of forge itself, without its children.
func privateMemory(b *testing.B, server *harness.Server) figure {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID()))
	must(b, err)
	_, line, _ := strings.Cut(string(status), "RssAnon:")
	var kibibytes float64
	_, err = fmt.Sscan(line, &kibibytes)
	must(b, err)
	return figure{kibibytes * 1024 / 1e6, "MB"}
}

func BenchmarkIdleMemory(b *testing.B) {
	server := harness.Start(b, harness.WithPrivateServices())
	ada := server.User(b, "ada")
	ada.SSH("repo", "create", "acme/api").OK()
	ada.SSH("issue", "create", "-R", "acme/api", "--title", "Slow", "--body", "It **hangs**").OK()
	work := ada.Checkout("acme/api")
	ada.History(work, 2000)
	ada.Git(work, "push", "origin", "main").OK()
	ada.Git(work, "commit", "--allow-empty", "-m", "Fixes #1").OK()
	ada.Git(work, "push", "origin", "main").OK()
	harness.Eventually(b, "the issue is closed", func() bool { return ada.SSH("issue", "list", "-R", "acme/api").OK() == "" })
	ada.Web().Get("/acme/api").Expect(http.StatusOK)

	time.Sleep(5 * time.Second)
	reportFigure(b, "Private memory, 5 s after a push, a sign-in and a page", privateMemory(b, server), atMost(50))
}
