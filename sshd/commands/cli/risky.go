package cli

import (
	"slices"
	"strings"

	"forge/sshd/cmdline"
)

// HarmlessSwitches lists, by command, the switches that may follow an unquoted text of several words, because they do not
// approve, delete, publish or confirm. Any other switch is refused in that position.
func HarmlessSwitches() map[string]string {
	return map[string]string{
		"inbox read":          "all",
		"issue edit":          "remove-milestone",
		"pr create":           "draft fill",
		"pr edit":             "remove-milestone",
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
	// These flags take a value but are still risky: they can publish, as --public does, or overwrite a text.
	return slices.Contains([]string{"visibility", "repo-publishers", "edit"}, flag.Name)
}

// erasesIfEmpty reports whether giving the flag without a text removes what is stored.
func erasesIfEmpty(path []string, flag *cmdline.Param) bool {
	return path[len(path)-1] == "edit" && flag.Kind == cmdline.Text
}
