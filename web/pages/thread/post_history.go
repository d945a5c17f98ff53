package thread

import (
	"strings"

	"forge/models/issues"
)

type lineChange int

const (
	unchanged lineChange = iota
	added
	removed
)

// lines is a run of whole lines that an edit added, removed or left unchanged.
type lines struct {
	change lineChange
	text   string
}

// changedLines compares a version with the one before it. It marks everything between their common start and common end
// as changed. Most edits are in one place, and unlike a full diff, this takes linear time.
func changedLines(versions []issues.Version, at int) []lines {
	if at == len(versions)-1 || versions[at+1].Deleted {
		return []lines{{unchanged, versions[at].Body}}
	}
	now, before := strings.Split(versions[at].Body, "\n"), strings.Split(versions[at+1].Body, "\n")
	shorter, head, tail := min(len(now), len(before)), 0, 0
	for head < shorter && now[head] == before[head] {
		head++
	}
	for head+tail < shorter && now[len(now)-1-tail] == before[len(before)-1-tail] {
		tail++
	}
	var runs []lines
	add := func(change lineChange, run []string) {
		if len(run) > 0 {
			runs = append(runs, lines{change, strings.Join(run, "\n") + "\n"})
		}
	}
	add(unchanged, now[:head])
	add(removed, before[head:len(before)-tail])
	add(added, now[head:len(now)-tail])
	add(unchanged, now[len(now)-tail:])
	return runs
}
