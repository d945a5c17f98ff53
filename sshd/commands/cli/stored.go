package cli

import (
	"cmp"
	"slices"
	"strings"

	"forge/sshd/cmdline"
)

// Only values with these placeholders are repeated. Any other, such as a URL or a CODE, may hold a secret.
const shownPlaceholders = "ADDRESS BRANCH DATE EVENTS FILE HEX NAME ORG OWNER/NAME ROLE SCOPE STATE TEAM TEXT TITLE TOPICS TYPE USER WHO"

// reportStored says on standard error what the command called name has stored, so that a text that was cut short shows at once.
func (c *Call) reportStored(name string, d *Definition) {
	if len(d.Fields) > 0 {
		return // it only prints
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
		c.Out.Remarkf("Stored:")
	}
	for _, line := range lines {
		c.Out.Remarkf("  %s", line)
	}
}

func mayShow(placeholder string) bool {
	return slices.Contains(strings.Fields(shownPlaceholders), placeholder)
}
