package git

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"forge/models/platform/collect"
)

// Range selects the commits of Base..Head that change Path. Base and Path may be empty.
type Range struct {
	Head ID
	Base ID
	Path string

	// Optional filters on the commit time and on the author's mail address.
	Since, Until time.Time
	Authors      []string
}

func (c *command) inRange(span Range) *command {
	if !span.Since.IsZero() {
		c.option("--max-age", strconv.FormatInt(max(span.Since.Unix(), 0), 10))
	}
	if !span.Until.IsZero() {
		c.option("--min-age", strconv.FormatInt(max(span.Until.Unix(), 0), 10))
	}
	for _, address := range span.Authors {
		c.flag("--fixed-strings").flag("--regexp-ignore-case").option("--author", "<"+address+">")
	}
	if span.Base != "" {
		span.Base = "^" + span.Base
	}
	return c.objectsAndPaths([]ID{span.Head, span.Base}, span.Path)
}

// History lists the commits of the range, newest first. skip and limit work like SQL's OFFSET and LIMIT.
func (r *Repo) History(ctx context.Context, span Range, skip, limit int64) ([]ID, error) {
	skip = min(skip, math.MaxInt32) // git parses the number as a C int
	list := r.command("rev-list").option("--skip", strconv.FormatInt(skip, 10)).option("--max-count", strconv.FormatInt(limit, 10))
	return collectLines[ID](ctx, list.inRange(span))
}

func (r *Repo) Count(ctx context.Context, span Range) (int, error) {
	output, err := r.command("rev-list", "--count").inRange(span).output(ctx, nil)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(strings.TrimSpace(string(output)))
}

func (r *Repo) HasMerges(ctx context.Context, span Range) (bool, error) {
	output, err := r.command("rev-list", "--merges", "--max-count=1").inRange(span).output(ctx, nil)
	return len(output) > 0, err
}

// CommitsAt reads the commit that each revision resolves to, peeling tags. The result has nil for a revision that is not a commit.
func (r *Repo) CommitsAt(ctx context.Context, revisions ...string) ([]*Commit, error) {
	return r.commitsAt(ctx, revisions, maxCommitBytes)
}

// ListedCommitsAt is CommitsAt for lists: it reads only the start of a long message.
func (r *Repo) ListedCommitsAt(ctx context.Context, revisions ...string) ([]*Commit, error) {
	return r.commitsAt(ctx, revisions, listedCommitBytes)
}

func (r *Repo) commitsAt(ctx context.Context, revisions []string, maxBytes int64) ([]*Commit, error) {
	names := collect.Map(revisions, func(revision string) string { return strings.ReplaceAll(revision, "\x00", " ") + "^{commit}" })
	commits := make([]*Commit, 0, len(revisions))
	err := r.catFile(ctx, "contents", names, func(c *reader, name string) error {
		var commit *Commit
		err := c.contents(name, func(found Object, body io.Reader) (err error) {
			commit, err = parseCommit(found, body, maxBytes)
			return err
		})
		commits = append(commits, commit)
		return ignoreNoObject(err)
	})
	if err != nil {
		return nil, err
	}
	return commits, nil
}

// FolderLog walks the commits that change a folder, newest first, with one process. The callback gets the folder's entries
// that each commit added or changed (for a merge, the entries that differ from every parent), and may return ErrStop.
func (r *Repo) FolderLog(ctx context.Context, head ID, folder string, each func(commit ID, changed []Entry) error) error {
	if folder != "" {
		folder += "/"
	}
	log := r.command("log", "--format=%H", "--raw", "--no-abbrev", "--no-renames", "--root", "-c", "-t", "-z").
		objectsAndPaths([]ID{head}, folder)
	return log.stream(ctx, nil, func(out *bufio.Reader) error {
		var commit ID
		var changed []Entry
		for {
			record, err := readField(out, 0)
			record = strings.TrimLeft(record, "\n")
			if words := strings.Fields(record); err == nil && strings.HasPrefix(record, ":") && len(words) > 2 {
				path, _ := readField(out, 0)
				if name, inside := strings.CutPrefix(path, folder); inside && !strings.Contains(name, "/") {
					changed = append(changed, Entry{Name: name, ID: ID(words[len(words)-2])})
				}
				continue
			}
			if err == nil && record == "" {
				continue
			}
			if commit != "" {
				if err := each(commit, changed); err != nil {
					return err
				}
			}
			if err != nil {
				return err
			}
			commit, changed = ID(record), changed[:0]
		}
	})
}

// Distance is how many commits a tip is ahead of and behind a base.
type Distance struct{ Ahead, Behind int }

// tipsPerWalk is how many tips fit in the uint64 bit mask of countDistances, which needs one more bit for the base.
const tipsPerWalk = 63

// Distances returns each tip's Distance from base. Up to 63 tips share one walk, which stops where all their histories have merged.
func (r *Repo) Distances(ctx context.Context, base ID, tips []ID) ([]Distance, error) {
	distances := make([]Distance, len(tips))
	for at := 0; at < len(tips); at += tipsPerWalk {
		end := min(at+tipsPerWalk, len(tips))
		if err := r.countDistances(ctx, base, tips[at:end], distances[at:end]); err != nil {
			return nil, fmt.Errorf("measure branches: %w", err)
		}
	}
	return distances, nil
}

// countDistances walks from children to parents, propagating a bit mask of the tips that reach each commit.
func (r *Repo) countDistances(ctx context.Context, base ID, tips []ID, distances []Distance) error {
	const baseBit = uint64(1) << tipsPerWalk
	all, waiting := baseBit, map[ID]uint64{base: baseBit}
	for i, tip := range tips {
		waiting[tip] |= 1 << i
		all |= 1 << i
	}
	walk := r.command("rev-list", "--date-order", "--parents").objectsAndPaths(append([]ID{base}, tips...))
	return walk.eachField(ctx, '\n', func(line string) error {
		commit, parents, _ := strings.Cut(line, " ")
		reached := waiting[ID(commit)]
		delete(waiting, ID(commit))
		for parent := range strings.FieldsSeq(parents) {
			waiting[ID(parent)] |= reached
		}
		for i := range tips {
			if inTip, inBase := reached&(1<<i) != 0, reached&baseBit != 0; inTip && !inBase {
				distances[i].Ahead++
			} else if inBase && !inTip {
				distances[i].Behind++
			}
		}
		for _, reached := range waiting {
			if reached != all {
				return nil
			}
		}
		return ErrStop
	})
}

// CommitTimes calls each with the time of every commit reachable from tip, skipping commits older than the given time.
func (r *Repo) CommitTimes(ctx context.Context, tip ID, since time.Time, each func(time.Time)) error {
	command := r.command("rev-list", "--no-commit-header", "--format=%ct").option("--max-age", strconv.FormatInt(since.Unix(), 10))
	return command.objectsAndPaths([]ID{tip}).eachField(ctx, '\n', func(line string) error {
		// Old histories have commits without a date that git can read.
		if seconds, err := strconv.ParseInt(line, 10, 64); err == nil {
			each(time.Unix(seconds, 0))
		}
		return nil
	})
}
