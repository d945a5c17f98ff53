package faults

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"forge/models"
	"forge/test/githubtest"
	"forge/test/gittest"
	"forge/test/harness"
)

func outboundRig() rig {
	var hub *githubtest.Server
	options := func(t *testing.T) []harness.Option {
		hub = githubtest.Start(t)
		return []harness.Option{harness.WithEnv(hub.Settings()...)}
	}
	return rig{options: options, trials: []trial{
		{"IMPORT_BYTES=256KiB", func(s *site) { tryImports(s, hub) }},
		{"WEBHOOKS=2 WEBHOOK_SECONDS=3 REDELIVERIES_PER_HOUR=3", tryWebhooks},
	}}
}

func tryImports(s *site, hub *githubtest.Server) {
	importNoise := func(name string, size int) harness.Result {
		work := s.ada.Checkout("acme/" + name)
		commitNoise(s.t, s.ada, work, size)
		return s.ada.SSH("repo import", hub.CloneURL(hub.Add(&githubtest.Repo{Name: name, Git: gittest.At(s.t, work)})), "acme/"+name)
	}
	importNoise("under", 240*models.KiB).OK()
	importNoise("over", 8*models.MiB).Expect(1, "256 KiB", "FORGE_LIMIT_IMPORT_BYTES")
}

func tryWebhooks(s *site) {
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if _, _ = io.Copy(io.Discard, r.Body); r.URL.Path == "/silent" {
			<-r.Context().Done()
		}
	}))
	defer receiver.Close()
	s.repo("acme/hooked")
	s.ada.SSH("webhook create -R hooked", receiver.URL+"/quick").OK()
	s.ada.SSH("webhook create -R hooked", receiver.URL+"/silent").OK()
	s.ada.SSH("webhook create -R hooked", receiver.URL+"/third").Expect(1, "2 webhooks")
	for hook, want := range []string{"200", "No answer within 3s"} {
		harness.Eventually(s.t, "a delivery says "+want, func() bool {
			return strings.Contains(s.ada.SSH(fmt.Sprint("webhook delivery list -R hooked --json statusCode,status ", hook+1)).OK(), want)
		})
	}
	s.ada.SSH("webhook delete 2 -R hooked --yes").OK()
	s.exhaust(3, "limit of 3 pings and redeliveries in an hour", func(int) string { return commandRefusal(s.ada.SSH("webhook ping 1 -R hooked")) })
}
