package bench

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"forge/test/harness"
)

// A sample takes one measurement.
type sample func() figure

// inTurn takes the samples alternately, so that the machine's noise affects all of them equally, and returns the median of
// each. The first round is a warm-up and is not counted.
func inTurn(rounds int, samples ...sample) []figure {
	medians, values := make([]figure, len(samples)), make([][]float64, len(samples))
	for round := range rounds + 1 {
		for turn := range samples {
			i := (round + turn) % len(samples) // each goes first equally often
			if medians[i] = samples[i](); round > 0 {
				values[i] = append(values[i], medians[i].value)
			}
		}
	}
	for i, taken := range values {
		slices.Sort(taken)
		medians[i].value = (taken[(rounds-1)/2] + taken[rounds/2]) / 2
	}
	return medians
}

// timed measures work, after prepare if there is one.
func timed(prepare, work func()) sample {
	return func() figure {
		if prepare != nil {
			prepare()
		}
		start := time.Now()
		work()
		return figure{time.Since(start).Seconds() * 1000, "ms"}
	}
}

// pageRounds is the number of samples that pagesPerSecond takes. With many short samples, changes in the machine's speed
// affect both sides equally.
const pageRounds = 31

// pagesPerSecond fetches url over 8 connections for a fifth of a second. The page must contain the text proof, so that no
// error or sign-in page is measured.
func pagesPerSecond(b *testing.B, client *harness.Client, url, proof string) sample {
	const connections, duration = 8, 200 * time.Millisecond
	response, err := client.HTTP.Get(url)
	must(b, err)
	defer response.Body.Close()
	first, err := io.ReadAll(response.Body)
	must(b, err)
	if !bytes.Contains(first, []byte(proof)) {
		b.Fatalf("%s lacks %q", url, proof)
	}
	return func() figure {
		var pages atomic.Int64
		var load errgroup.Group
		start := time.Now()
		for range connections {
			load.Go(func() error {
				for ; time.Since(start) < duration; pages.Add(1) {
					if err := fetch(client.HTTP, url); err != nil {
						return err
					}
				}
				return nil
			})
		}
		must(b, load.Wait())
		return figure{float64(pages.Load()) / time.Since(start).Seconds(), "pages/s"}
	}
}

func fetch(client *http.Client, url string) error {
	request, err := http.NewRequest(http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	// The baselines do not compress, and the client shares the server's cores.
	request.Header.Set("Accept-Encoding", "identity")
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, response.Status)
	}
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

// run runs cmd, and returns an error that includes its output. Any goroutine may call it.
func run(cmd *exec.Cmd) error {
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", cmd, err, output)
	}
	return nil
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func TestInTurnAlternatesAndTakesMedians(t *testing.T) {
	var order string
	replay := func(name string, values ...float64) sample {
		return func() figure {
			next := values[0]
			order, values = order+name, values[1:]
			return figure{next, "ms"}
		}
	}
	got := inTurn(3, replay("a", 1000, 9, 1, 2), replay("b", 0, 5, 700, 6))
	if order != "abbaabba" || !slices.Equal(got, []figure{{2, "ms"}, {6, "ms"}}) {
		t.Errorf("got %v in the order %s", got, order)
	}
}
