// Package hooktest is a receiver of webhooks, written with go-github as one for GitHub would be.
package hooktest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-github/v93/github"

	"forge/test/fixture"
)

// Allow is the setting that lets Forge reach a Receiver, and Secret the one that it validates with.
const (
	Allow  = "FORGE_OUTBOUND_ALLOW=127.0.0.1"
	Secret = "It's a sécret & more"
)

// Received is a delivery that was validated and parsed.
type Received struct {
	Kind, Action, GUID string
	Header             http.Header
	Body               []byte
	Event              any // what github.ParseWebHook returns
}

// Name returns "issues.opened" or "push".
func (r Received) Name() string { return strings.TrimSuffix(r.Kind+"."+r.Action, ".") }

// Receiver answers on the loopback address until the test ends. It refuses a delivery with a wrong signature.
type Receiver struct {
	URL string
	// Disconnect ends the requests under way.
	Disconnect func()

	t        testing.TB
	mu       sync.Mutex
	received []Received
	requests int
	fault    http.HandlerFunc
}

// Start returns a receiver.
func Start(t testing.TB) *Receiver { return start(t, httptest.NewServer) }

// StartTLS returns a receiver whose certificate nobody trusts.
func StartTLS(t testing.TB) *Receiver { return start(t, httptest.NewTLSServer) }

func start(t testing.TB, serve func(http.Handler) *httptest.Server) *Receiver {
	r := &Receiver{t: t}
	server := serve(http.HandlerFunc(r.receive))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL, r.Disconnect = server.URL+"/hook", server.CloseClientConnections
	return r
}

func (r *Receiver) receive(w http.ResponseWriter, request *http.Request) {
	r.mu.Lock()
	r.requests++
	fault := r.fault
	r.mu.Unlock()
	if fault != nil {
		fault(w, request)
		return
	}
	body, err := github.ValidatePayload(request, []byte(Secret))
	if err != nil {
		http.Error(w, err.Error(), http.StatusUnauthorized)
		return
	}
	got := Received{Kind: github.WebHookType(request), GUID: github.DeliveryID(request), Header: request.Header, Body: body}
	if got.Event, err = github.ParseWebHook(got.Kind, body); err != nil {
		r.t.Errorf("go-github cannot parse %s: %v\n%s", got.Kind, err, body)
	}
	if acted, ok := got.Event.(interface{ GetAction() string }); ok {
		got.Action = acted.GetAction()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.received = append(r.received, got)
	io.WriteString(w, "Thanks <b>a lot</b>")
}

// Fail makes the receiver respond with fault, until Fail is called with nil.
func (r *Receiver) Fail(fault http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fault = fault
}

// HangUp is the fault of a receiver that is down. It keeps its port, so that nothing else can be reached there.
func HangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

// Hang is the fault of a receiver that never answers.
func Hang(_ http.ResponseWriter, request *http.Request) {
	_, _ = io.Copy(io.Discard, request.Body) // only then does net/http notice that the client has left
	<-request.Context().Done()
}

// Requests counts all requests, including those that were refused.
func (r *Receiver) Requests() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.requests
}

// Wait returns the first count deliveries that have not been returned before, in the order of their names.
func (r *Receiver) Wait(count int) (got []Received) {
	r.t.Helper()
	fixture.Eventually(r.t, "the deliveries arrive", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		if len(r.received) < count {
			return false
		}
		got, r.received = slices.Clone(r.received[:count]), r.received[count:]
		return true
	})
	slices.SortStableFunc(got, func(a, b Received) int { return strings.Compare(a.Name(), b.Name()) })
	return got
}

// Expect fails the test unless the next deliveries have these names, which are sorted and between spaces.
func (r *Receiver) Expect(names string) []Received {
	r.t.Helper()
	got := r.Wait(len(strings.Fields(names)))
	var came []string
	for _, delivery := range got {
		came = append(came, delivery.Name())
	}
	fixture.Equal(r.t, strings.Join(came, " "), names)
	return got
}
