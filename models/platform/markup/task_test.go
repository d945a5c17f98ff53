package markup

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/html"
	"pgregory.net/rapid"

	"forge/models"
	"forge/models/platform/errs"
)

func TestToggleTask(t *testing.T) {
	const source = "```\n- [ ] sample\n```\n- [ ] a\n  1. [X] b\n\n> -\t[ ] c"
	p := newParser()
	for _, c := range []struct {
		index         int
		checked       bool
		before, after string
	}{{0, true, "[ ] a", "[x] a"}, {1, false, "[X] b", "[ ] b"}, {1, true, "", ""}, {2, true, "[ ] c", "[x] c"}} {
		if got, err := p.ToggleTask(source, c.index, c.checked); err != nil || got != strings.Replace(source, c.before, c.after, 1) {
			t.Errorf("box %d set to %t: %q, %v", c.index, c.checked, got, err)
		}
	}
	for _, index := range []int{-1, 3} {
		if _, err := p.ToggleTask(source, index, true); !errs.Is(err, models.CodeConflict) {
			t.Errorf("box %d: %v", index, err)
		}
	}
}

func TestTickingABoxChangesThatBoxAlone(t *testing.T) {
	p := newParser()
	lines := []string{"- [ ] a", "  - [ ] b", "\t- [ ] c", "> * [ ]", "1. [ ] d", "", "```", "<!--", "-->", "[^1]: - [ ] e", "f[^1]", "    - [ ] g"}
	rapid.Check(t, func(t *rapid.T) {
		source := strings.Join(rapid.SliceOfN(rapid.SampledFrom(lines), 1, 12).Draw(t, "lines"), rapid.SampledFrom([]string{"\n", "\r\n"}).Draw(t, "ending"))
		for _, box := range elements(buildTree(p.Parse(source, inComment).HTML()), "input") {
			index, _ := strconv.Atoi(attr(box, "data-task"))
			edited, err := p.ToggleTask(source, index, true)
			var ticked []string
			for _, after := range elements(buildTree(p.Parse(edited, inComment).HTML()), "input") {
				if slices.Contains(after.Attr, html.Attribute{Key: "checked"}) {
					ticked = append(ticked, attr(after, "data-task"))
				}
			}
			if err != nil || !slices.Equal(ticked, []string{attr(box, "data-task")}) || strings.Replace(edited, "[x]", "[ ]", 1) != source {
				t.Fatalf("ticking %d in %q gives %q with %v ticked: %v", index, source, edited, ticked, err)
			}
		}
	})
}
