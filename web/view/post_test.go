package view

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/a-h/templ"
	"pgregory.net/rapid"

	"forge/models"
)

func TestAKeptFrameIsWhatWouldBeDrawn(t *testing.T) {
	var frames PostFrames
	either, flag := rapid.SampledFrom([]string{"a", `<b>"`}), rapid.Bool()
	rapid.Check(t, func(t *rapid.T) {
		for range 20 {
			frame := PostFrame{
				Route: "/" + either.Draw(t, "route"), Anchor: either.Draw(t, "anchor"), CreatedAt: time.Unix(rapid.Int64Range(0, 1).Draw(t, "time"), 0),
				Author: models.Person{ID: rapid.Int64Range(0, 1).Draw(t, "id"), Login: either.Draw(t, "login"), Imported: flag.Draw(t, "imported")},
				Edited: flag.Draw(t, "edited"), ByOpener: flag.Draw(t, "opener"), MayReact: flag.Draw(t, "react"), MayTick: flag.Draw(t, "tick"),
			}
			text, reactions := Markdown(either.Draw(t, "text")), Badge(either.Draw(t, "reactions"))
			if kept, fresh := htmlOf(t, frames.Around(frame, text, reactions)), htmlOf(t, postFrame(frame, text, reactions)); kept != fresh {
				t.Fatalf("kept %s\nfresh %s", kept, fresh)
			}
		}
	})
}

func TestAKeptFrameAges(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var frames PostFrames
		frame := PostFrame{CreatedAt: time.Now()}
		for _, want := range []string{"just now", "1 minute ago", "2 minutes ago"} {
			if got := htmlOf(t, frames.Around(frame, templ.NopComponent, templ.NopComponent)); !strings.Contains(got, want) {
				t.Errorf("%s lacks %q", got, want)
			}
			time.Sleep(time.Minute) // on the test's own clock
		}
	})
}

func TestKeptFramesAreBounded(t *testing.T) {
	var frames PostFrames
	for i := range keptFrames + 1 {
		htmlOf(t, frames.Around(PostFrame{Revision: i}, templ.NopComponent, templ.NopComponent))
	}
	if len(frames.drawn) > keptFrames {
		t.Errorf("%d are kept", len(frames.drawn))
	}
}

func htmlOf(t rapid.TB, component templ.Component) string {
	var html strings.Builder
	if err := component.Render(context.Background(), &html); err != nil {
		t.Fatal(err)
	}
	return html.String()
}
