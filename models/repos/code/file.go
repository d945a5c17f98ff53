package code

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
	"forge/models/repos/lfs"
)

const (
	// previewBytes is how many bytes are shown when a file is too large to highlight.
	previewBytes = 64 * models.KiB
	// maxFileLines limits a page's length, since a file within the size limit can still have very many short lines.
	maxFileLines = 30_000
)

// File is a file's content, prepared for display.
type File struct {
	Size      int64
	Binary    bool
	Text      string // as UTF-8
	Encoding  string // the stored encoding, or "" for UTF-8
	Truncated bool   // Text is only the start of the file
	Limit     string // the limit that truncated it, such as "1 MiB"
	LFS       bool   // the blob is an LFS pointer, and the other fields describe the LFS object
	Missing   bool   // the LFS object was never pushed

	content git.ID // identifies the content in cache keys
	object  lfs.Object
}

// File reads a file or a symlink, or the start of a large one.
func (s *Service) File(ctx context.Context, repo access.Repo, node Node) (*File, error) {
	if node.Mode == git.Folder || node.Mode == git.Submodule {
		return nil, notAFile(node)
	}
	file, err := getOrLoad(ctx, s, key{scopeOf(repo), "file", node.ID, ""}, func(ctx context.Context) (*File, int, error) {
		start, size, err := s.git(repo).Blob(ctx, node.ID, s.p.Limits.HighlightBytes)
		if err != nil {
			return nil, 0, err
		}
		file := newFile(node.ID, start, size)
		return file, len(file.Text), nil
	})
	if err != nil {
		return nil, err
	}
	if object, ok := lfs.ParsePointer(file.Text); ok && node.Mode.IsFile() {
		return s.lfsFile(ctx, repo, node.ID, object)
	}
	return file, nil
}

func notAFile(node Node) error {
	return models.NotFound("%q is a folder or a submodule, and not a file.", "/"+DisplayName(node.Path))
}

func newFile(content git.ID, start []byte, size int64) *File {
	file := &File{Size: size, Truncated: size > int64(len(start)), content: content}
	if file.Truncated {
		file.Limit = models.FormatBytes(len(start))
		start = trimPartialRune(start[:min(len(start), previewBytes)])
	}
	var isText bool
	file.Text, file.Encoding, isText = decode(start)
	file.Binary = !isText
	end, lines := 0, 0
	for line := range strings.Lines(file.Text) {
		lines++
		if lines > maxFileLines || file.Truncated && end > 0 && !strings.HasSuffix(line, "\n") {
			file.Text, file.Truncated, file.Limit = file.Text[:end], true, cmp.Or(file.Limit, fmt.Sprint(maxFileLines, " lines"))
			break
		}
		end += len(line)
	}
	return file
}

// Source is a text file's lines as HTML, highlighted if its language is known.
type Source struct {
	Language string
	Lines    []string
}

// Highlight splits a file that File has read into lines of highlighted HTML.
func (s *Service) Highlight(ctx context.Context, repo access.Repo, node Node, file *File) (Source, error) {
	k := key{scopeOf(repo), "source", file.content, node.Name}
	return getOrLoad(ctx, s, k, costlyIfLarge(s, repo, file, func(ctx context.Context) (source Source, bytes int, err error) {
		var lexer markup.Lexer
		if !file.Truncated {
			lexer = s.p.Markup.Lexer(node.Name, file.Text)
		}
		source.Language = lexer.Language()
		for _, line := range lexer.Lines(ctx, file.Text, s.p.Limits.HighlightTime()) {
			html := line.HTML(nil)
			source.Lines, bytes = append(source.Lines, html), bytes+len(html)+32
		}
		return source, bytes, ctx.Err()
	}))
}

// costlyIfLarge applies the limits for expensive reads if the file is large, so that a crawler cannot use all CPUs on
// highlighting and rendering. Small files are not limited.
func costlyIfLarge[V any](s *Service, repo access.Repo, file *File, load loader[V]) loader[V] {
	if len(file.Text) > previewBytes {
		return costly(s, repo, load)
	}
	return load
}

// RenderMarkdown renders a Markdown file as sanitized HTML. Its relative links and images point at the same revision.
func (s *Service) RenderMarkdown(ctx context.Context, repo access.Repo, node Node, file *File) (string, error) {
	links := URL(repo, "blob", node.Revision.Spec)
	k := key{scopeOf(repo), "rendered", file.content, links + " " + node.Path}
	return getOrLoad(ctx, s, k, costlyIfLarge(s, repo, file, func(context.Context) (string, int, error) {
		where := &markup.File{Path: node.Path, LinkRoot: links, RawRoot: URL(repo, "raw", node.Revision.Spec)}
		html := s.p.Markup.Parse(file.Text, markup.Context{Repo: repo.FullName(), File: where}).HTML()
		return html, len(html), nil
	}))
}

// ImageType returns the media type of an image that browsers can display, judging by the name's extension. Otherwise it returns "".
func ImageType(name string) string {
	switch extension := strings.ToLower(strings.TrimPrefix(path.Ext(name), ".")); extension {
	case "png", "gif", "webp", "avif", "bmp":
		return "image/" + extension
	case "jpg", "jpeg":
		return "image/jpeg"
	case "svg":
		return "image/svg+xml"
	case "ico":
		return "image/x-icon"
	}
	return ""
}

// RawBlob returns up to limit bytes of a file or a symlink as git stores it, and its total size. It does not resolve LFS pointers.
func (s *Service) RawBlob(ctx context.Context, repo access.Repo, node Node, limit int) (start []byte, size int64, err error) {
	if node.Mode == git.Folder || node.Mode == git.Submodule {
		return nil, 0, notAFile(node)
	}
	return s.git(repo).Blob(ctx, node.ID, limit)
}
