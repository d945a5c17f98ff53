package git

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"strings"
	"time"

	"forge/models/platform/git/packcache"
)

// NewPackCache returns a cache for UploadPack, on the same disk as the store.
func (s *Store) NewPackCache(budget int, timeout time.Duration) *packcache.Cache {
	cache := packcache.New(s.tempDir(), int64(budget), timeout)
	s.packCaches.mu.Lock()
	defer s.packCaches.mu.Unlock()
	s.packCaches.all = append(s.packCaches.all, cache)
	return cache
}

// UploadPack serves a fetch or a clone. The pack for a clone goes through the cache.
func (r *Repo) UploadPack(ctx context.Context, exchange Exchange, cache *packcache.Cache) error {
	return r.withSlot(ctx, exchange, func(r *Repo, exchange Exchange, slot *sharedSlot) error {
		if r.visibleOnly {
			return r.serveReachable(ctx, exchange, cache, slot)
		}
		return r.serveFetch(ctx, exchange, cache)
	})
}

func (r *Repo) serveFetch(ctx context.Context, exchange Exchange, cache *packcache.Cache) error {
	if exchange.Mode == Advertise {
		return r.uploadPack(ctx, exchange)
	}
	in := bufio.NewReader(io.LimitReader(exchange.In, maxNegotiation))
	f := &fetch{repo: r, cache: cache, protocol: exchange.Protocol, in: in, out: exchange.Out}
	if exchange.Mode == Request {
		return f.serveRequest(ctx, exchange.Version() == "2")
	}
	// Send the advertisement by running git with input that requests nothing.
	if err := f.run(ctx, FullSession, strings.NewReader(Packets()), f.out); err != nil {
		return err
	}
	if exchange.Version() == "2" {
		return f.serveCommands(ctx)
	}
	return f.serveWants(ctx)
}

func (r *Repo) uploadPack(ctx context.Context, exchange Exchange) error {
	return r.command("upload-pack", "--strict").hideInvisibleRefs("uploadpack.hideRefs").
		set("uploadpack.hideRefs", KeptPrefix).
		set("uploadpack.allowFilter", "true").
		set("uploadpack.allowAnySHA1InWant", "true").
		serve(ctx, exchange, copyAll)
}

// fetch parses just enough of a client's request to detect a clone, which can be cached. All responses come from git.
type fetch struct {
	repo     *Repo
	cache    *packcache.Cache
	protocol string
	in       *bufio.Reader
	out      io.Writer
}

func (f *fetch) serveRequest(ctx context.Context, version2 bool) error {
	var request fetchRequest
	err := request.read(ctx, f.in, &request.flushed)
	if err == nil && !version2 {
		err = request.read(ctx, f.in, &request.done)
	}
	if err != nil {
		return err
	}
	if !request.isClone() {
		return f.run(ctx, Request, f.replay(&request), f.out)
	}
	// Drain the request, because net/http detects a disconnect only after the body has been read to the end.
	go func() { _, _ = io.Copy(io.Discard, f.in) }()
	return f.clone(ctx, &request, f.out)
}

// serveCommands serves protocol v2 over SSH. Each command is independent of the earlier ones.
func (f *fetch) serveCommands(ctx context.Context) error {
	for {
		var request fetchRequest
		err := request.read(ctx, f.in, &request.flushed)
		switch {
		case err != nil || request.wantsNothing():
			return err
		case request.isClone():
			err = f.clone(ctx, &request, f.out)
		case !request.uncacheable && request.has("command=ls-refs"):
			err = f.run(ctx, Request, bytes.NewReader(request.raw), f.out)
		default:
			return f.run(ctx, FullSession, f.replay(&request), &sectionSkipper{out: f.out, sections: 1})
		}
		if err != nil {
			return err
		}
	}
}

// serveWants serves protocol v0 over SSH, where a clone can be recognized only by what follows its "want" lines.
func (f *fetch) serveWants(ctx context.Context) error {
	var request fetchRequest
	if err := request.read(ctx, f.in, &request.flushed); err != nil || request.wantsNothing() {
		return err
	}
	answered := 0
	if !request.uncacheable && request.deepens() {
		// A shallow client sends nothing more until it has received the list of shallow commits.
		if err := f.run(ctx, Request, bytes.NewReader(request.raw), f.out); err != nil {
			return err
		}
		answered = 1
	}
	if err := request.read(ctx, f.in, &request.done); err != nil {
		return err
	}
	if request.isClone() {
		return f.clone(ctx, &request, &sectionSkipper{out: f.out, sections: answered})
	}
	return f.run(ctx, FullSession, f.replay(&request), &sectionSkipper{out: f.out, sections: 1 + answered})
}

func (f *fetch) run(ctx context.Context, mode Mode, in io.Reader, out io.Writer) error {
	return f.repo.uploadPack(ctx, Exchange{Mode: mode, Protocol: f.protocol, In: in, Out: out})
}

func (f *fetch) replay(request *fetchRequest) io.Reader {
	return io.MultiReader(bytes.NewReader(request.raw), f.in)
}

// clone serves a clone through the cache. A clone requests objects by id, so the only refs that affect its pack are the tags.
func (f *fetch) clone(ctx context.Context, request *fetchRequest, out io.Writer) error {
	key := sha256.New()
	_, _ = fmt.Fprintf(key, "%s %s %q", f.repo.lastRemoval(), Exchange{Protocol: f.protocol}.Version(), request.lines)
	if request.has("include-tag") {
		tags, err := f.repo.RefsVersion(ctx, TagPrefix)
		if err != nil {
			return err
		}
		_, _ = fmt.Fprint(key, tags)
	}
	return f.cache.Serve(ctx, f.repo.packKey(key.Sum(nil)), clientWriter{out}, func(ctx context.Context, out io.Writer) error {
		return f.run(ctx, Request, bytes.NewReader(request.raw), out)
	})
}
