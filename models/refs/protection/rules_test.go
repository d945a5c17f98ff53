package protection_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/models/platform/git"
	"forge/models/refs/protection"
)

func TestARuleCoversBranchesOrTagsAndNeverBoth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`(v|tags|refs1|heads)[12]?(/(v|tags|1)){0,2}`).Draw(t, "name")
		pattern := name[:rapid.IntRange(0, len(name)).Draw(t, "kept")] + "**"
		forTags := rapid.Bool().Draw(t, "for tags")
		if forTags {
			pattern = git.TagPrefix + pattern
		}
		stored, err := protection.ParsePattern(pattern)
		if err != nil {
			t.Fatalf("%q was refused: %v", pattern, err)
		}
		rule := protection.Rule{Pattern: stored}
		if rule.Matches(git.TagPrefix+name) != forTags || rule.Matches(git.BranchPrefix+name) == forTags {
			t.Fatalf("%q covers the wrong kind of ref named %q", stored, name)
		}
	})
}

func FuzzParsePattern(f *testing.F) {
	for _, seed := range []string{"main", "refs/heads/release/*", "refs/tags/v**", "refs/*", "refs/heads/refs/tags/x", "a..b", "(+"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		pattern, err := protection.ParsePattern(typed)
		if err != nil {
			return
		}
		rule, ref := protection.Rule{Pattern: pattern}, strings.ReplaceAll(pattern, "*", "x")
		if !rule.CoversTags() {
			ref = git.BranchPrefix + ref
		}
		if !git.ValidRef(ref) || !rule.Matches(ref) {
			t.Fatalf("%q was accepted as %q, which does not cover %q", typed, pattern, ref)
		}
	})
}
