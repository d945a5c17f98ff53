package cli

import (
	"slices"
	"strings"

	"forge/sshd/cmdline"
)

// HarmlessSwitches lists, by command, the switches that may follow a text of several words,
// because they do not approve, delete, publish or confirm. Any switch that is not listed is refused there.
func HarmlessSwitches() map[string]string {
	return map[string]string{
		"inbox read":          "all",
		"issue edit":          "remove-milestone",
		"pr create":           "draft fill",
		"pr edit":             "remove-milestone",
		"pr merge":            "merge rebase squash",
		"pr review":           "comment request-changes",
		"pr thread create":    "pending",
		"repo create":         "private",
		"repo protection set": "dismiss-stale require-pr",
		"team create":         "secret visible",
		"team edit":           "secret",
		"webhook create":      "inactive secret-stdin",
		"webhook edit":        "active inactive secret-stdin verify-ssl",
	}
}

// isRisky reports whether the flag of the command at path may approve, delete, publish or confirm.
func isRisky(path []string, flag *cmdline.Param) bool {
	switch name := path[len(path)-1]; {
	case name == "list" || name == "view":
		return false
	case flag.Kind == cmdline.Switch:
		return !slices.Contains(strings.Fields(HarmlessSwitches()[strings.Join(path, " ")]), flag.Name)
	}
	// --visibility takes a value, but it publishes just as --public does.
	return flag.Name == "visibility"
}
