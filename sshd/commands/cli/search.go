package cli

import (
	"strings"

	"forge/models/issues/query"
	"forge/sshd/cmdline"
)

// Search returns the value of --search. Double quotes around all of it stay, since they make it a phrase.
// Around qualifiers, as in "is:open crash", they only hold the search together.
func Search(flag *cmdline.Param) string {
	qualified := query.HasQualifier(flag.Value()) || strings.Contains(flag.Value(), "topic:")
	if strings.HasPrefix(flag.Typed(), `"`) && !qualified {
		return flag.Typed()
	}
	return flag.Value()
}
