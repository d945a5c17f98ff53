package view

import (
	"context"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/a-h/templ"

	"forge/models"
)

// keptHeaders bounds PostHeaders to about 3 MiB.
const keptHeaders = 2000

// PostHeader is the line above a comment. It is drawn from these fields and nothing else.
type PostHeader struct {
	Route     string // under which the post's menus lie
	Link      string
	Author    models.Person
	CreatedAt time.Time
	Edited    bool
	ByOpener  bool // its author opened the thread
	MayReact  bool
}

// PostHeaders keeps headers as they were drawn, which is most of the work of drawing a thread. Each is found
// by all that it shows, so none can be stale or meant for another viewer. The zero PostHeaders is ready for use.
type PostHeaders struct {
	mu    sync.Mutex
	drawn map[agedHeader]string
}

type agedHeader struct {
	PostHeader

	age string
}

// Of draws the header.
func (p *PostHeaders) Of(header PostHeader) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		key := agedHeader{header, relative(header.CreatedAt, time.Now())}
		html, ok := p.recall(key)
		if !ok {
			var drawn strings.Builder
			if err := postHeader(header).Render(ctx, &drawn); err != nil {
				return err
			}
			html = drawn.String()
			p.keep(key, html)
		}
		return write(w, html)
	})
}

func (p *PostHeaders) recall(key agedHeader) (html string, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	html, ok = p.drawn[key]
	return html, ok
}

// keep starts afresh when it is full, since drawing one again takes only microseconds.
func (p *PostHeaders) keep(key agedHeader, html string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.drawn == nil || len(p.drawn) >= keptHeaders {
		p.drawn = map[agedHeader]string{}
	}
	p.drawn[key] = html
}
