package commands

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

// TestMain fixes the seed, so that every run tries the same lines unless -rapid.seed says otherwise.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// graveFlags approve, delete, publish or confirm. They are listed here so that the test does not depend on the list that it checks.
const graveFlags = `approve yes delete-branch delete-last edit-last public visible visibility force
	allow-write allow-deletion allow-force-push insecure-ssl no-secret accept-visibility-change-consequences
	merge squash rebase repo-publishers edit`

// proseWithFlags generates a sentence that mentions flags: mostly the command's own, but also gh's and other programs'.
func proseWithFlags(d *cli.Definition) *rapid.Generator[string] {
	words := rapid.SampledFrom(strings.Fields(`do not merge this breaks git commit docker run curl apt install public don't "Save" a/b 12 ok,`))
	var own []string
	for _, each := range d.Flags {
		own = append(own, "--"+each.Name)
		if each.Short != "" {
			own = append(own, "-"+each.Short)
		}
	}
	others := rapid.SampledFrom(strings.Fields(`-a -b -d -f -m -y -rf -L5 -- --force --auto --dry-run --yes`))
	anything := rapid.OneOf(words, others, rapid.SampledFrom(own), rapid.SampledFrom(own))
	return rapid.Custom(func(t *rapid.T) string {
		start := rapid.SliceOfN(words, 2, 4).Draw(t, "start")
		return strings.Join(append(start, rapid.SliceOfN(anything, 1, 4).Draw(t, "rest")...), " ")
	})
}

// leastLine returns the shortest valid line for a command: its arguments and required flags, without the flag except.
func leastLine(d *cli.Definition, except *cmdline.Param) string {
	var words []string
	for _, arg := range d.Args {
		if arg.IsRequired {
			words = append(words, "1")
		}
	}
	for _, each := range d.Flags {
		if each.IsRequired && each != except {
			words = append(words, "--"+each.Name, "'1'")
		}
	}
	return strings.Join(words, " ")
}

func TestProseInAnyTextFlagNeverActs(t *testing.T) {
	walk(nil, allCommands(), func(path []string, leaf cli.Command, d *cli.Definition) {
		for i, text := range d.Flags {
			if text.Kind != cmdline.Text {
				continue
			}
			t.Run(strings.Join(path, " ")+" --"+text.Name, rapid.MakeCheck(func(t *rapid.T) {
				prose, spelling := proseWithFlags(d).Draw(t, "prose"), "--"+text.Name
				if text.Short != "" && rapid.Bool().Draw(t, "short") {
					spelling = "-" + text.Short
				}
				read, _ := leaf.Declare(path)
				if read.Read(cmdline.Split(leastLine(d, text)+" "+spelling+" "+prose)) != nil {
					return
				}
				checkNothingGrave(t, path, read)
				if spelling == "--"+text.Name && !text.IsChoice {
					checkNotCutByShortFlag(t, prose, read.Flags[i].Value())
				}
			}))
		}
	})
}

func checkNothingGrave(t *rapid.T, path []string, read *cli.Definition) {
	for _, each := range read.Flags {
		// A list only filters, and a new team is visible anyway.
		harmless := path[len(path)-1] == "list" || slices.Equal(path, []string{"team", "create"})
		grave := slices.Contains(strings.Fields(graveFlags), each.Name) && !harmless
		if each.Given() && (grave || each.IsRisky) {
			t.Fatalf("the prose set --%s", each.Name)
		}
	}
}

func checkNotCutByShortFlag(t *rapid.T, prose, stored string) {
	rest, ok := strings.CutPrefix(prose, stored)
	if !ok {
		t.Fatalf("the text became %q", stored)
	}
	if rest != "" && !strings.HasPrefix(rest, " --") && !strings.HasPrefix(rest, " -R") {
		t.Fatalf("a short flag cut the text to %q", stored)
	}
}

func TestHarmlessSwitchesExist(t *testing.T) {
	listed := cli.HarmlessSwitches()
	walk(nil, allCommands(), func(path []string, _ cli.Command, d *cli.Definition) {
		command := strings.Join(path, " ")
		for name := range strings.FieldsSeq(listed[command]) {
			if !slices.ContainsFunc(d.Flags, func(each *cmdline.Param) bool { return each.Name == name && each.Kind == cmdline.Switch }) {
				t.Errorf("%s has no switch --%s", command, name)
			}
		}
		delete(listed, command)
	})
	if len(listed) > 0 {
		t.Errorf("these are not commands: %v", listed)
	}
}
