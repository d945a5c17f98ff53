package commands

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

// flagsOfGH returns the long flags of each command of the installed gh. Its help needs no account and no network.
func flagsOfGH(t *testing.T) map[string][]string {
	gh := exec.CommandContext(t.Context(), "gh", "help", "reference")
	gh.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "GH_NO_UPDATE_NOTIFIER=1", "GH_TELEMETRY=false", "DO_NOT_TRACK=1"}
	help, err := gh.Output()
	if err != nil {
		t.Fatal(err)
	}
	heading, flagLine := regexp.MustCompile("^#+ `?gh((?: [a-z][a-z-]*)+)"), regexp.MustCompile(`^ +(?:-\w, )?--([a-z0-9-]+)`)
	flags, command := map[string][]string{}, ""
	for line := range strings.Lines(string(help)) {
		if match := heading.FindStringSubmatch(line); match != nil {
			command = strings.TrimSpace(match[1])
		} else if match := flagLine.FindStringSubmatch(line); match != nil {
			flags[command] = append(flags[command], match[1])
		}
	}
	if !slices.Contains(flags["pr merge"], "auto") {
		t.Fatalf("gh's help was not understood: pr merge has %v", flags["pr merge"])
	}
	return flags
}

func TestTheListOfFlagsThatOnlyGHHasIsTrue(t *testing.T) {
	ofGH, listed := flagsOfGH(t), cli.GitHubOnlyFlags()
	walk(nil, allCommands(), func(path []string, _ cli.Command, d *cli.Definition) {
		command := strings.Join(path, " ")
		has := func(name string) bool {
			return slices.ContainsFunc(d.Flags, func(each *cmdline.Param) bool { return each.Name == name })
		}
		for _, name := range ofGH[command] {
			if !has(name) && !slices.Contains(d.GitHubOnly, name) {
				t.Errorf("gh %s has --%s. Add it to the command, or to cli.GitHubOnlyFlags.", command, name)
			}
		}
		for _, name := range d.GitHubOnly {
			if has(name) {
				t.Errorf("%s has --%s now. Take it out of cli.GitHubOnlyFlags.", command, name)
			}
		}
		delete(listed, command)
	})
	if len(listed) > 0 {
		t.Errorf("these are not commands: %v", listed)
	}
}
