package pulls_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"forge/models"
	"forge/models/platform/git"
	"forge/test/fixture"
)

type file struct {
	executable bool
	lines      []string
}

// A history writes random commits for git fast-import.
type history struct {
	*rand.Rand

	stream strings.Builder
	serial int
}

func (h *history) fresh() string {
	h.serial++
	return fmt.Sprint("text ", h.serial)
}

func (h *history) newFile() (f file) {
	for range 12 {
		f.lines = append(f.lines, h.fresh())
	}
	return f
}

func (h *history) change(files map[string]file) {
	paths := slices.Sorted(maps.Keys(files))
	path := paths[h.IntN(len(paths))]
	f := files[path]
	f.lines = slices.Clone(f.lines)
	switch at := h.IntN(5); h.IntN(10) {
	case 0, 1:
		delete(files, path)
		path = []string{"", "a/", "b é/"}[h.IntN(3)] + h.fresh()
	case 2, 3:
		f.executable = !f.executable
	case 4:
		if delete(files, path); len(files) > 1 {
			return
		}
	case 5:
		path, f = "a/"+h.fresh(), h.newFile()
	case 6:
		f.lines = slices.Insert(f.lines, at, h.fresh())
	default:
		f.lines[at] = h.fresh()
	}
	files[path] = f
}

func (h *history) commit(branch string, files map[string]file) {
	fmt.Fprintf(&h.stream, "commit refs/heads/%s\nauthor Grace <grace@example.com> 1700000000 +0530\ncommitter Ada <ada@example.com> %d +0000\ndata <<END\n%s\nEND\ndeleteall\n",
		branch, 1700000000+h.serial, h.fresh())
	for _, path := range slices.Sorted(maps.Keys(files)) {
		mode := map[bool]string{false: "644", true: "755"}[files[path].executable]
		fmt.Fprintf(&h.stream, "M %s inline %s\ndata <<END\n%s\nEND\n", mode, path, strings.Join(files[path].lines, "\n"))
	}
}

// randomBranches makes two branches that diverge from one commit.
// Sometimes both start with the same change, and sometimes a commit is empty.
func randomBranches(seed uint64, base, head string) string {
	h := &history{Rand: rand.New(rand.NewPCG(seed, 7))}
	start := map[string]file{"one": h.newFile(), "a/two": h.newFile(), "b é/three": h.newFile()}
	h.commit(base, start)
	fmt.Fprintf(&h.stream, "reset refs/heads/%s\nfrom refs/heads/%s\n", head, base)
	if h.IntN(3) == 0 {
		h.change(start)
		h.commit(base, start)
		h.commit(head, start)
	}
	for _, branch := range []string{base, head} {
		files := maps.Clone(start)
		for i := range 1 + h.IntN(3) {
			for range max(h.IntN(3), 1-i) {
				h.change(files)
			}
			h.commit(branch, files)
		}
	}
	return h.stream.String()
}

func TestMergesGiveTheTreesThatGitDoes(t *testing.T) {
	w := newWorld(t)
	const seeds = 10
	outcomes := map[string]int{}
	for seed := range uint64(seeds) {
		base, head := fmt.Sprint("base", seed), fmt.Sprint("head", seed)
		w.work.Input(randomBranches(seed, base, head), "fast-import", "--quiet")
		methods := map[string][]string{"merge": {base, "merge", "--no-ff", head}, "squash": {base, "merge", "--squash", head}, "rebase": {head, "rebase", base}}
		w.bare(w.ada).Git("fetch", "-q", w.work.Dir, head+":"+head, base+":merge"+base, base+":squash"+base, base+":rebase"+base)
		for method, steps := range methods {
			w.work.Git("checkout", "-q", "-f", "--detach", steps[0])
			clean := w.work.Command(steps[1:]...).Run() == nil
			err := w.merge(w.open(w.bob, method+base, head, ""), method)
			outcomes[fmt.Sprint(method, clean)]++
			if !clean {
				fixture.Refused(t, err, models.CodeConflict, "conflicts with "+method+base)
				for path := range strings.SplitSeq(w.work.Git("diff", "--name-only", "-z", "--diff-filter=U"), "\x00") {
					fixture.Refused(t, err, models.CodeConflict, path)
				}
				if method == "rebase" {
					w.work.Git("rebase", "--abort")
				}
				continue
			}
			if method == "rebase" && w.id("HEAD") == w.id(base) {
				fixture.Refused(t, err, models.CodeConflict, "leaves nothing")
				continue
			}
			if err != nil {
				t.Fatalf("seed %d, %s: %v", seed, method, err)
			}
			w.sameAsWorkTree(method, method+base)
		}
	}
	for _, method := range []string{"merge", "squash", "rebase"} {
		if outcomes[method+"true"] < 3 || outcomes[method+"false"] < 3 {
			t.Fatalf("the seeds give too few clean or too few conflicting histories: %v", outcomes)
		}
	}
	t.Log(outcomes)
	w.bare(w.ada).Git("fsck", "--strict", "--no-dangling")
}

// sameAsWorkTree compares every commit of a merge or a rebase, and the tree of a squash, which git leaves uncommitted.
func (w *world) sameAsWorkTree(method, branch string) {
	w.t.Helper()
	format := map[string]string{"merge": "--format=%T %P", "rebase": "--format=%T %an %ad %B"}[method]
	if method == "squash" {
		tree := git.ID(w.work.Git("write-tree"))
		fixture.Equal(w.t, w.bare(w.ada).Git("log", "-1", "--format=%T %P %an", branch), fmt.Sprint(tree, " ", w.id("HEAD"), " Grace"))
		return
	}
	fixture.Equal(w.t, w.bare(w.ada).Git("log", "--topo-order", format, branch), w.work.Git("log", "--topo-order", format))
}
