package git

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Incoming is the commits that a push or a merge is about to add: those reachable from Tips, but not from any
// branch, tag or id in Except.
type Incoming struct {
	Repo       *Repo
	Quarantine string // the quarantine folder of a push, or empty
	Tips       []ID
	Except     []ID
}

// IncomingFile is a file that one of the incoming commits adds or changes.
type IncomingFile struct {
	Commit ID
	Tip    ID // a tip from which the commit is reachable
	Path   string
	Blob   ID
}

func (in Incoming) command(name literal, options ...literal) *command {
	return in.Repo.command(name, options...).withQuarantine(in.Quarantine)
}

// walk runs rev-list or log on the commits.
func (in Incoming) walk(ctx context.Context, cmd *command, end byte, each func(field string) error) error {
	cmd.skipBrokenRefs().flag("--ignore-missing", "--stdin", "--not", "--branches", "--tags")
	return cmd.eachFieldWithInput(ctx, strings.NewReader(lines(in.Tips)+excludeLines(in.Except)), end, each)
}

// EachSmallBlob reads each blob under limit bytes that the incoming commits add. The callback may return ErrStop.
func (in Incoming) EachSmallBlob(ctx context.Context, limit int, each func(id ID, content string) error) error {
	const batch = 10_000
	var ids []ID
	enough := false
	readBatch := func() error {
		unread := ids
		ids = nil
		return in.command("cat-file").eachBlob(ctx, unread, func(content string) error {
			id := unread[0]
			unread = unread[1:]
			err := each(id, content)
			enough = err != nil
			return err
		})
	}
	list := in.command("rev-list", "--objects", "--no-object-names", "--filter-provided-objects", "--filter=object:type=blob").
		option("--filter", "blob:limit="+strconv.Itoa(limit))
	err := in.walk(ctx, list, '\n', func(id string) error {
		ids = append(ids, ID(id))
		if len(ids) < batch {
			return nil
		}
		if err := readBatch(); err != nil || !enough {
			return err
		}
		return ErrStop
	})
	if err != nil || len(ids) == 0 {
		return err
	}
	return readBatch()
}

// EachFile lists, for each incoming commit, the files that differ from every parent. The callback may return ErrStop.
func (in Incoming) EachFile(ctx context.Context, each func(IncomingFile) error) error {
	var file IncomingFile
	log := in.command("log", "--format=%H %S", "--raw", "--no-abbrev", "--no-renames", "--root", "-c", "-z")
	return in.walk(ctx, log, 0, func(record string) error {
		switch words := strings.Fields(record); {
		case file.Blob != "":
			found := file
			found.Path, file.Blob = record, ""
			return each(found)
		case len(words) == 2:
			file.Commit, file.Tip = ID(words[0]), ID(words[1])
		case len(words) > 2:
			file.Blob = ID(words[len(words)-2])
		}
		return nil
	})
}

// EachTipWith reads up to limit bytes of the file at path, for each tip that has one.
func (in Incoming) EachTipWith(ctx context.Context, path literal, limit int, each func(tip ID, content string) error) error {
	names := strings.ReplaceAll(lines(in.Tips), "\n", ":"+string(path)+"\n")
	return in.command("cat-file", "--batch", "--buffer").stream(ctx, strings.NewReader(names), func(out *bufio.Reader) error {
		answers := &reader{out: out}
		for _, tip := range in.Tips {
			err := answers.contents(string(tip)+":"+string(path), func(_ Object, body io.Reader) error {
				content, err := io.ReadAll(io.LimitReader(body, int64(limit)))
				if err != nil {
					return err
				}
				return each(tip, string(content))
			})
			if ignoreNoObject(err) != nil {
				return err
			}
		}
		return nil
	})
}

// Filters returns, for each of the paths, the filter that the commit's .gitattributes files give it, such as "lfs".
func (in Incoming) Filters(ctx context.Context, commit ID, paths []string) (map[string]string, error) {
	// Git 2.39 can read attributes from an index but not from a commit, so build a temporary index.
	scratch, err := os.MkdirTemp(in.Repo.store.tempDir(), "index-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	index := filepath.Join(scratch, "index")
	// The index is never checked out, so it may hold names that are invalid on Windows.
	read := in.command("read-tree").set("core.protectNTFS", "false").setenv("GIT_INDEX_FILE", index)
	if _, err := read.operand(string(commit)).output(ctx, nil); err != nil {
		return nil, err
	}
	output, err := in.command("check-attr", "--cached", "--stdin", "-z", "filter").setenv("GIT_INDEX_FILE", index).
		output(ctx, strings.NewReader(strings.Join(paths, "\x00")+"\x00"))
	filters := map[string]string{}
	for fields := strings.Split(string(output), "\x00"); len(fields) > 3; fields = fields[3:] {
		filters[fields[0]] = fields[2]
	}
	return filters, err
}
