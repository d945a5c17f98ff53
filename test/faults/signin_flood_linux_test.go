package faults

import (
	"fmt"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"sync"
	"testing"

	"forge/test/fixture"
	"forge/test/harness"
)

func TestAFloodOfPasswordsKeepsNoMemberOut(t *testing.T) {
	t.Parallel()
	server := harness.Start(t, harness.WithEnv("FORGE_TRUSTED_PROXIES=127.0.0.1"))
	ada := server.User(t, "ada")
	db := server.DB(t)
	var flood sync.WaitGroup
	for i := range 150 {
		flood.Go(func() {
			postFrom(server.Web(t), fmt.Sprint("192.0.2.", i%6), "/login", url.Values{"login": {fmt.Sprint("guess", i)}, "password": {"wrong"}})
		})
	}
	harness.Eventually(t, "the flood has arrived", func() bool {
		var guesses int
		fixture.OK(t, db.QueryRow(`SELECT count(*) FROM rate_counters`).Scan(&guesses))
		return guesses >= 100
	})
	ada.Web()
	ada.SSH("repo create acme/api").OK()
	flood.Wait()

	status := fixture.Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID())))(t)
	peak := fixture.Must(strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1])))(t)
	t.Logf("the peak was %d MiB", peak/1024)
	if peak > 320*1024 {
		t.Error("the server took more than 320 MiB")
	}
}
