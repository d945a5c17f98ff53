package git

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// Span is a range of lines in a file, from First to Last inclusive.
type Span struct {
	Path        string
	First, Last int
	Changed     bool // the lines were edited or deleted; the other fields then hold their old position
}

// TrackLines takes line ranges in one commit (from) and returns their positions in another (to), following renames.
func (r *Repo) TrackLines(ctx context.Context, from, to ID, spans []Span) ([]Span, error) {
	changes, err := r.changesTo(ctx, from, to, spans)
	if err != nil {
		return nil, err
	}
	followed := slices.Clone(spans)
	for _, change := range changes {
		edits, isText, err := r.edits(ctx, change)
		if err != nil {
			return nil, err
		}
		for i, span := range spans {
			if span.Path != change.OldPath {
				continue
			}
			if shift, intact := span.applyEdits(edits); intact && isText {
				followed[i] = Span{Path: change.Path, First: span.First + shift, Last: span.Last + shift}
			} else {
				followed[i].Changed = true
			}
		}
	}
	return followed, nil
}

// changesTo lists the changes to the spans' files. It diffs the whole tree, because git would miss renames if it were given paths.
func (r *Repo) changesTo(ctx context.Context, from, to ID, spans []Span) (changes []Change, err error) {
	err = r.Diff(ctx, DiffRequest{Base: from, Head: to}, DiffReader{
		Change: func(change Change) error {
			if change.Status != Added && slices.ContainsFunc(spans, func(span Span) bool { return span.Path == change.OldPath }) {
				changes = append(changes, change)
			}
			return nil
		},
		Line: func(int, string) error { return ErrStop },
	})
	return changes, err
}

// edit is one diff hunk. The field at is the first removed line or, if none is removed, the line that the added lines follow.
type edit struct{ at, removed, added int }

func (r *Repo) edits(ctx context.Context, change Change) (edits []edit, isText bool, err error) {
	switch {
	case change.Status == Deleted || change.Status == TypeChanged || change.Mode == Submodule:
		return nil, false, nil
	case change.OldID == change.ID:
		return nil, true, nil
	}
	diff := r.command("diff", "--unified=0").set("core.bigFileThreshold", "4m").objectsAndPaths([]ID{change.OldID, change.ID})
	err = diff.eachField(ctx, '\n', func(line string) error {
		if words := strings.SplitN(line, " ", 4); len(words) == 4 && words[0] == "@@" {
			at, removed := hunkRange(words[1])
			_, added := hunkRange(words[2])
			edits = append(edits, edit{at, removed, added})
		}
		return nil
	})
	return edits, len(edits) > 0, err
}

// hunkRange reads "-12,3" or "+12".
func hunkRange(word string) (start, length int) {
	first, count, counted := strings.Cut(word[1:], ",")
	start, _ = strconv.Atoi(first)
	length = 1
	if counted {
		length, _ = strconv.Atoi(count)
	}
	return start, length
}

func (s Span) applyEdits(edits []edit) (shift int, intact bool) {
	for _, e := range edits {
		switch last := e.at + max(e.removed, 1) - 1; {
		case last < s.First:
			shift += e.added - e.removed
		case e.at < s.Last || e.at == s.Last && e.removed > 0:
			return 0, false
		}
	}
	return shift, true
}
