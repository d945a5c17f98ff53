package code

import (
	"context"
	"fmt"
	"strings"
	"unicode/utf8"

	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/platform/paging"
	"forge/models/platform/text"
)

const (
	linesPerHit  = 5
	excerptBytes = 240
)

// Hit is a file that contains the search text.
type Hit struct {
	Path  string
	Lines []HitLine
	More  bool // the file has more matching lines
}

// HitLine is a matching line, or an excerpt of a long one.
type HitLine struct {
	Number int
	Text   string
	Found  []markup.Span
}

// Search lists a page of the text files at a revision that contain the typed text literally, ignoring case.
func (s *Service) Search(ctx context.Context, repo access.Repo, revision Revision, typed string, page paging.Page) (paging.List[Hit], error) {
	wanted, err := text.Line("search", typed, s.p.Limits.TitleChars)
	if err != nil || wanted == "" {
		return paging.List[Hit]{}, err
	}
	k := key{scopeOf(repo), "search", revision.Commit.Tree, fmt.Sprint(page.Offset(), page.Length(), " ", wanted)}
	return getOrLoad(ctx, s, k, costly(s, repo, func(ctx context.Context) (_ paging.List[Hit], bytes int, err error) {
		var hits []Hit
		var path string
		var files int64
		err = s.git(repo).Grep(ctx, revision.Commit.ID, wanted, linesPerHit+1, func(match git.Match) error {
			if match.Path != path {
				path, files = match.Path, files+1
				if files > page.Offset() {
					hits = append(hits, Hit{Path: path})
				}
			}
			if len(hits) > page.Length() {
				return git.ErrStop
			}
			if len(hits) > 0 {
				hit := &hits[len(hits)-1]
				hit.More = len(hit.Lines) == linesPerHit
				if !hit.More {
					hit.Lines, bytes = append(hit.Lines, excerpt(match, wanted)), bytes+entryBytes+excerptBytes
				}
			}
			return nil
		})
		return paging.NewList(hits, page), bytes, err
	}))
}

func excerpt(match git.Match, wanted string) HitLine {
	line, wanted := strings.TrimSpace(git.ToUTF8(match.Text)), lowerCase(wanted)
	if start := strings.Index(lowerCase(line), wanted) - excerptBytes/3; start > 0 && len(line) > excerptBytes {
		for !utf8.RuneStart(line[start]) {
			start++
		}
		line = "…" + line[start:]
	}
	hit := HitLine{Number: match.Line, Text: strings.Clone(Truncate(line, excerptBytes+len(wanted)))}
	for folded, from := lowerCase(hit.Text), 0; ; {
		at := strings.Index(folded[from:], wanted)
		if at < 0 {
			return hit
		}
		from += at + len(wanted)
		hit.Found = append(hit.Found, markup.Span{Start: from - len(wanted), End: from})
	}
}
