package faults

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"forge/test/harness"
)

// A lane rests between attempts, so that a stream does not take all of a small machine.
const (
	shortRest = 50 * time.Millisecond
	longRest  = 1500 * time.Millisecond // unless the test waits for it
)

// A stream keeps pushing and commenting, over both SSH and HTTP, whatever happens to the server, and records what was
// acknowledged. Each push closes its own issue.
type stream struct {
	site    *site
	web     *http.Client // bob's
	pushers []*pusher
	lanes   []*lane
	stop    func()

	mu    sync.Mutex
	texts map[string]bool // the comments and the titles of issues that were sent, and whether each was acknowledged
}

// A lane is a goroutine that repeats one kind of request.
type lane struct {
	name     string
	try      func() error
	hurry    chan struct{}
	begun    int
	outcomes []error
}

func (s *site) stream() *stream {
	st := &stream{site: s, web: s.bob.Web().HTTP, texts: map[string]bool{}}
	st.web.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	name := "acme/" + strings.ToLower(rand.Text()[:6])
	for repo, remote := range map[string]string{name + "-ssh": "origin", name + "-http": s.ada.HTTPRemote(name + "-http")} {
		p := &pusher{stream: st, repo: repo, remote: remote, work: s.repo(repo), acknowledged: -1}
		st.pushers, st.lanes = append(st.pushers, p), append(st.lanes, &lane{name: "pushes to " + repo, try: p.push})
	}
	talk := name + "-ssh"
	s.ada.SSH("issue", "create", "-R", talk, "--title", "Talk").OK()
	st.lanes = append(st.lanes, &lane{name: "comments over SSH", try: func() error {
		return st.send(func(text string) error {
			_, err := run(s.bob, "ssh", "forge", "issue", "comment", talk+"#1", "--body", text)
			return err
		})
	}}, &lane{name: "comments by form", try: func() error {
		return st.send(func(text string) error {
			_, err := st.post("/"+talk+"/issues/1/comments", url.Values{"body": {text}})
			return err
		})
	}})

	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	for _, l := range st.lanes {
		l.hurry = make(chan struct{})
		running.Go(func() { st.drive(ctx, l) })
	}
	st.stop = func() {
		cancel()
		running.Wait()
	}
	s.t.Cleanup(st.stop)
	st.flows()
	return st
}

func (st *stream) drive(ctx context.Context, l *lane) {
	for ctx.Err() == nil {
		select {
		case <-l.hurry:
		case <-time.After(longRest):
		case <-ctx.Done():
			return
		}
		st.mu.Lock()
		l.begun++
		st.mu.Unlock()
		outcome := l.try()
		st.mu.Lock()
		l.outcomes = append(l.outcomes, outcome)
		st.mu.Unlock()
		time.Sleep(shortRest)
	}
}

// send sends a new text, and notes whether it was acknowledged.
func (st *stream) send(deliver func(text string) error) error {
	text := rand.Text()
	err := deliver(text)
	st.mu.Lock()
	defer st.mu.Unlock()
	st.texts[text] = err == nil
	return err
}

func (st *stream) post(target string, form url.Values) (location string, err error) {
	response, err := st.web.PostForm(st.site.URL+target, form)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	if location = response.Header.Get("Location"); response.StatusCode != http.StatusSeeOther || !strings.Contains(location, "/issues/") {
		return "", fmt.Errorf("status %d: %s", response.StatusCode, page)
	}
	return location, nil
}

func run(person *harness.Person, program string, args ...string) (string, error) {
	output, err := person.Command(program, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, output)
	}
	return strings.TrimSpace(string(output)), err
}

// await waits until each of the lanes has begun, and ended as wanted, a new attempt.
func (st *stream) await(lanes []*lane, what string, wanted func(error) bool) {
	st.site.t.Helper()
	next := map[*lane]int{}
	st.mu.Lock()
	for _, l := range lanes {
		next[l] = l.begun
	}
	st.mu.Unlock()
	defer func() {
		for l := range next {
			st.site.t.Logf("still waiting for %s, after: %.2000v", l.name, errors.Join(st.outcomes(l)...))
		}
	}()
	harness.Eventually(st.site.t, "all lanes "+what, func() bool {
		for l, i := range next {
			if outcomes := st.outcomes(l); i >= len(outcomes) {
				select {
				case l.hurry <- struct{}{}:
				default:
				}
			} else if next[l]++; wanted(outcomes[i]) {
				delete(next, l)
			}
		}
		return len(next) == 0
	})
}

func (st *stream) outcomes(l *lane) []error {
	st.mu.Lock()
	defer st.mu.Unlock()
	return slices.Clone(l.outcomes)
}

// flows waits until every lane succeeds.
func (st *stream) flows() {
	st.site.t.Helper()
	st.await(st.lanes, "work", func(err error) bool { return err == nil })
}

// fails waits until every lane fails.
func (st *stream) fails() {
	st.site.t.Helper()
	st.await(st.lanes, "fail", func(err error) bool { return err != nil })
}

// refusedOnly fails the test if any error so far contains none of the phrases.
func (st *stream) refusedOnly(phrases ...string) {
	st.site.t.Helper()
	for _, l := range st.lanes {
		for _, err := range st.outcomes(l) {
			if err != nil && !saysAny(err.Error(), phrases) {
				st.site.t.Errorf("%s: %.8000v", l.name, err)
			}
		}
	}
}

func saysAny(output string, phrases []string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(output, phrase) })
}
