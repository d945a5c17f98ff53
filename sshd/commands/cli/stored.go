package cli

import (
	"cmp"
	"slices"
	"strings"

	"forge/sshd/cmdline"
)

// shownPlaceholders lists the kinds of value that reportStored may echo. Others, such as a URL or a CODE, may hold a secret.
const shownPlaceholders = "ADDRESS BRANCH DATE EVENTS FILE HEX NAME ORG OWNER/NAME ROLE SCOPE STATE TEAM TEXT TITLE TOPICS TYPE USER WHO"

// reportStored echoes to standard error the values that a command saved, so that the user notices a text that ended too early.
func (c *Call) reportStored(name string, d *Definition) {
	if len(d.Fields) > 0 {
		return // a command with --json only reads
	}
	edits := slices.Contains([]string{"create", "edit", "add", "set"}, name)
	var lines []string
	for _, arg := range d.Args {
		if name == "create" && arg.Given() && mayShow(arg.Name) {
			lines = append(lines, strings.ToLower(arg.Name)+": "+arg.Excerpt())
		}
	}
	for _, flag := range d.Flags {
		switch {
		case !flag.Given():
		case flag.Name == "body-file":
			lines = append(lines, "body: (standard input)")
		case flag.Placeholder == "TEXT", edits && mayShow(flag.Placeholder):
			lines = append(lines, flag.Name+": "+cmp.Or(flag.Excerpt(), "(empty)"))
		case edits && flag.Kind == cmdline.Switch:
			lines = append(lines, flag.Name+": yes")
		}
	}
	if len(lines) > 0 {
		c.Out.Notef("Stored:")
	}
	for _, line := range lines {
		c.Out.Notef("  %s", line)
	}
}

func mayShow(placeholder string) bool {
	return slices.Contains(strings.Fields(shownPlaceholders), placeholder)
}
