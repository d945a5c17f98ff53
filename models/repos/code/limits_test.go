package code_test

import (
	"crypto/rand"
	"io"
	"strings"
	"testing"
	"time"

	"forge/models"
	"forge/models/access"
	"forge/models/core"
	"forge/models/platform/paging"
	"forge/test/fixture"
	"forge/test/gittest"
)

func TestAnonymousVisitorsCannotStarveThoseSignedIn(t *testing.T) {
	var h gittest.History
	h.Add("main", "Add", files{{Path: "a", Content: rand.Text()}})
	p := newProject(t, &h, func(c *core.Config) { c.Limits.AnonymousDownloads = 1 })
	visitor := p.As(access.Actor{}, p.repo)
	archive := fixture.Must(p.Code.Archive(t.Context(), visitor, "main.zip"))(t)

	stalled, client := io.Pipe()
	ended := make(chan error)
	go func() { ended <- p.Code.CopyArchive(t.Context(), visitor, archive, client) }()
	fixture.Must(stalled.Read(make([]byte, 1)))(t)

	fixture.OK(t, p.Code.CopyArchive(t.Context(), p.repo, archive, io.Discard))
	fixture.Refused(t, p.Code.CopyArchive(t.Context(), visitor, archive, io.Discard), models.CodeRateLimited, "ANONYMOUS_DOWNLOADS")
	stalled.Close()
	fixture.Equal(t, <-ended, io.ErrClosedPipe)
	fixture.OK(t, p.Code.CopyArchive(t.Context(), visitor, archive, io.Discard))
}

func TestCostlyReadsHaveATimeLimit(t *testing.T) {
	var h gittest.History
	h.Add("main", "Add", files{{Path: "a", Content: "text\n"}})
	h.Add("main", "Change", files{{Path: "a", Content: "more text\n"}})
	p := newProject(t, &h, func(c *core.Config) { c.Limits.AnonymousCostlyReadSeconds = 0 })
	file, ctx := p.at("main/a"), t.Context()
	comparison := fixture.Must(p.Code.Compare(ctx, p.repo, "main~...main"))(t)
	reads := func(repo access.Repo) []error {
		return []error{
			fixture.Err(p.Code.Blame(ctx, repo, file)),
			fixture.Err(p.Code.Compare(ctx, repo, "main...main~")),
			fixture.Err(p.Code.Diff(ctx, repo, comparison.From, file.Revision.Commit.ID)),
			fixture.Err(p.Code.History(ctx, repo, comparison.Commits(), paging.Page{Number: 2})),
			fixture.Err(p.Code.Search(ctx, repo, file.Revision, "text", paging.Page{})),
			fixture.Err(p.Code.FindFiles(ctx, repo, file.Revision, "a")),
			fixture.Err(p.Code.Activity(ctx, repo, file.Revision.Root(), time.Minute)),
		}
	}
	visitor := p.As(access.Actor{}, p.repo)
	visitor.DefaultBranch = "main"
	for _, err := range reads(visitor) {
		fixture.Refused(t, err, models.CodeUnavailable, "ANONYMOUS_COSTLY_READ_SECONDS")
	}
	// Once a signed-in request has cached a result, an anonymous request needs no slot for it.
	for _, err := range append(reads(p.repo), reads(visitor)...) {
		fixture.OK(t, err)
	}
}

func TestALargeFileIsCutAtAWholeLine(t *testing.T) {
	var h gittest.History
	h.Add("main", "Add", files{{Path: "lines", Content: strings.Repeat("日本語\n", 300)}, {Path: "line", Content: strings.Repeat("日", 900)}})
	p := newProject(t, &h, func(c *core.Config) { c.Limits.HighlightBytes = 1004 })
	for path, want := range map[string]string{"lines": strings.Repeat("日本語\n", 100), "line": strings.Repeat("日", 334)} {
		file := fixture.Must(p.Code.File(t.Context(), p.repo, p.at("main/"+path)))(t)
		fixture.Equal(t, [3]any{file.Text, file.Truncated, file.Encoding}, [3]any{want, true, ""})
	}
}
