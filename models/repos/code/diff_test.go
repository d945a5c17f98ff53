package code_test

import (
	"fmt"
	"strings"
	"testing"

	"forge/models/core"
	"forge/models/repos/code"
	"forge/test/fixture"
	"forge/test/gittest"
)

func (p project) lastDiff() *code.Diff {
	return fixture.Must(p.Code.Diff(p.t.Context(), p.repo, p.id("main~"), p.id("main")))(p.t)
}

func TestDiffGivesEachFileItsOwnLines(t *testing.T) {
	var h gittest.History
	kept := "1\n2\n3\n4\n5\n6\n"
	h.Add("main", "Before", files{
		{Path: "a\nb", Content: "x\n-- y\n"}, {Path: "binary", Content: "\x00a"}, {Path: "link", Content: "was a file\n"},
		{Path: "mode", Content: "m"}, {Path: "old", Content: kept + "7\n"}, {Path: "gone", Content: "bye\n"},
		{Path: "wide", Content: "\xff\xfea\x00\n\x00b\x00\n\x00"},
	})
	h.Add("main", "After", files{
		{Path: "a\nb", Content: "x\ndiff --git a/q b/q"}, {Path: "binary", Content: "\x00b"}, {Path: "link", Mode: "120000", Content: "mode"},
		{Path: "mode", Mode: "100755", Content: "m"}, {Path: "old", Deleted: true}, {Path: "new", Content: kept + "caf\xe9\n"},
		{Path: "gone", Deleted: true}, {Path: "empty"}, {Path: "wide", Content: "\xff\xfea\x00\n\x00\xe9\x00\n\x00"},
	})
	diff := newProject(t, &h).lastDiff()
	var got []string
	for _, file := range diff.Files {
		summary := fmt.Appendf(nil, "%c %s>%s %t", file.Status, file.OldPath, file.Path, file.Binary)
		for _, hunk := range file.Hunks {
			for _, line := range hunk.Lines {
				summary = fmt.Appendf(summary, " [%d,%d%c%s%s]", line.Old, line.New, line.Kind, line.Text, map[bool]string{true: "$"}[line.NoNewline])
			}
		}
		got = append(got, string(summary))
	}
	fixture.Equal(t, got, []string{
		"M a\nb>a\nb false [1,1 x] [2,0--- y] [0,2+diff --git a/q b/q$]",
		"M binary>binary true",
		"A empty>empty false",
		"D gone>gone false [1,0-bye]",
		"T link>link false [1,0-was a file] [0,1+mode$]",
		"M mode>mode false",
		"R old>new false [4,4 4] [5,5 5] [6,6 6] [7,0-7] [0,7+café]",
		"M wide>wide false [1,1 a] [2,0-b] [0,2+é]",
	})
	fixture.Equal(t, [2]int{diff.Additions, diff.Deletions}, [2]int{4, 5})
}

func TestDiffMarksChangedWords(t *testing.T) {
	cases := [][4]string{
		{"total = price * 2 + tax", "total = cost * 2 + fee", "total = <mark>price</mark> * 2 + <mark>tax</mark>", "total = <mark>cost</mark> * 2 + <mark>fee</mark>"},
		{"if a < b", "if a <= b", "if a &lt; b", "if a &lt;<mark>=</mark> b"},
		{"nothing alike here", "quite different", "nothing alike here", "quite different"},
		{"same\r", "same", "same<mark>␍</mark>", "same"},
		{"今日は晴れです", "今日は雨です", "今日は<mark>晴れ</mark>です", "今日は<mark>雨</mark>です"},
	}
	var h gittest.History
	for side := range 2 {
		var all files
		for i, c := range cases {
			all = append(all, gittest.File{Path: fmt.Sprint(i), Content: c[side] + "\n"})
		}
		h.Add("main", "Change", append(all, gittest.File{Path: "x.go", Content: fmt.Sprintf("return \"a %d\"\n", side)}))
	}
	diff := newProject(t, &h).lastDiff()
	for i, c := range cases {
		lines := diff.Files[i].Hunks[0].Lines
		fixture.Equal(t, []string{lines[0].HTML, lines[1].HTML}, c[2:])
	}
	fixture.Equal(t, diff.Files[len(cases)].Hunks[0].Lines[1].HTML,
		`<span class="k">return </span><span class="s">&#34;a </span><mark><span class="s">1</span></mark><span class="s">&#34;</span>`)
}

func TestDiffFoldsAndKeepsToItsLimits(t *testing.T) {
	var h gittest.History
	lines := func(n int) string { return strings.Repeat("line\n", n) }
	h.Add("main", "Before", files{{Path: "z"}})
	h.Add("main", "After", files{
		{Path: "a", Content: lines(900)}, {Path: "b.lock", Content: lines(1)}, {Path: "c", Content: lines(1100)},
		{Path: "d", Content: lines(600)}, {Path: "e", Content: lines(600)}, {Path: "f", Content: lines(1)}, {Path: "g", Content: lines(1)},
	})
	p := newProject(t, &h, func(c *core.Config) { c.Limits.DiffFiles, c.Limits.DiffLines = 6, 1000 })
	diff := p.lastDiff()
	var folds, alone []code.Fold
	for i, file := range diff.Files {
		folds = append(folds, file.Fold)
		fixture.Equal(t, len(file.Hunks) > 0, file.Fold == code.Unfolded)
		alone = append(alone, fixture.Must(p.Code.DiffFile(t.Context(), p.repo, diff, i, false))(t).Fold)
	}
	fixture.Equal(t, folds, []code.Fold{code.FoldedLarge, code.FoldedGenerated, code.FoldedLarge, code.Unfolded, code.FoldedPastLimit, code.FoldedPastLimit})
	fixture.Equal(t, alone, []code.Fold{code.Unfolded, code.Unfolded, code.FoldedPastLimit, code.Unfolded, code.Unfolded, code.Unfolded})
	fixture.Equal(t, [3]any{diff.TotalFiles, diff.Truncated, diff.Files[0].Additions}, [3]any{7, true, 900})
}
