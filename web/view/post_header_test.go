package view

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/a-h/templ"
	"pgregory.net/rapid"

	"forge/models"
)

func TestAKeptHeaderIsWhatWouldBeDrawn(t *testing.T) {
	var headers PostHeaders
	either, flag := rapid.SampledFrom([]string{"a", `<b>"`}), rapid.Bool()
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			header := PostHeader{
				Route: "/" + either.Draw(t, "route"), Link: "#" + either.Draw(t, "link"), CreatedAt: time.Unix(rapid.Int64Range(0, 1).Draw(t, "time"), 0),
				Author: models.Person{ID: rapid.Int64Range(0, 1).Draw(t, "id"), Login: either.Draw(t, "login"), Imported: flag.Draw(t, "imported")},
				Edited: flag.Draw(t, "edited"), ByOpener: flag.Draw(t, "opener"), MayReact: flag.Draw(t, "react"),
			}
			if kept, fresh := htmlOf(t, headers.Of(header)), htmlOf(t, postHeader(header)); kept != fresh {
				t.Fatalf("kept %s\nfresh %s", kept, fresh)
			}
		}
	})
}

func TestAKeptHeaderAges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var headers PostHeaders
		header := PostHeader{CreatedAt: time.Now()}
		for _, want := range []string{"just now", "1 minute ago", "2 minutes ago"} {
			if got := htmlOf(t, headers.Of(header)); !strings.Contains(got, want) {
				t.Errorf("%s lacks %q", got, want)
			}
			time.Sleep(time.Minute) // on the test's own clock
		}
	})
}

func TestKeptHeadersAreBounded(t *testing.T) {
	var headers PostHeaders
	for i := range keptHeaders + 1 {
		htmlOf(t, headers.Of(PostHeader{Link: "#" + strconv.Itoa(i)}))
	}
	if len(headers.drawn) > keptHeaders {
		t.Errorf("%d are kept", len(headers.drawn))
	}
}

func htmlOf(t rapid.TB, component templ.Component) string {
	var html strings.Builder
	if err := component.Render(context.Background(), &html); err != nil {
		t.Fatal(err)
	}
	return html.String()
}
