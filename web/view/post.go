package view

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/a-h/templ"

	"forge/models"
)

// keptFrames bounds PostFrames to about 3 MiB.
const keptFrames = 2000

// hole marks where a frame's text and reactions go. No text that Forge stores or takes from a URL holds a NUL.
const hole = "\x00"

// PostFrame is what stands around a text in a thread. It is drawn from these fields and nothing else.
type PostFrame struct {
	Anchor    string
	PageQuery string // keeps the link to the anchor on its page
	Route     string // under which the post's controls lie
	Author    models.Person
	CreatedAt time.Time
	Revision  int
	Edited    bool
	ByOpener  bool // its author opened the thread
	MayReact  bool
	MayTick   bool
}

// PostFrames keeps frames as they were drawn, which is most of the work of drawing a thread. Each is found
// by all that it shows, so none can be stale or meant for another viewer. The zero PostFrames is ready for use.
type PostFrames struct {
	mu    sync.Mutex
	drawn map[agedFrame][]string // cut at the holes
}

type agedFrame struct {
	PostFrame

	age string
}

// Around draws a post.
func (p *PostFrames) Around(frame PostFrame, text, reactions templ.Component) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		parts, err := p.parts(ctx, frame)
		if err != nil {
			return err
		}
		return errors.Join(write(w, parts[0]), text.Render(ctx, w), write(w, parts[1]), reactions.Render(ctx, w), write(w, parts[2]))
	})
}

func (p *PostFrames) parts(ctx context.Context, frame PostFrame) ([]string, error) {
	key := agedFrame{frame, relative(frame.CreatedAt, time.Now())}
	p.mu.Lock()
	defer p.mu.Unlock()
	if parts, ok := p.drawn[key]; ok {
		return parts, nil
	}
	var html strings.Builder
	if err := postFrame(frame, templ.Raw(hole), templ.Raw(hole)).Render(ctx, &html); err != nil {
		return nil, err
	}
	// Drawing one again takes only microseconds, so there is no call to choose which to forget.
	if p.drawn == nil || len(p.drawn) >= keptFrames {
		p.drawn = map[agedFrame][]string{}
	}
	p.drawn[key] = strings.Split(strings.Clone(html.String()), hole)
	return p.drawn[key], nil
}
