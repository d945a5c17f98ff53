package cli

import (
	"strings"

	"forge/sshd/cmdline"
)

// AliasCommand starts a line from the git alias, whose script is account/alias.sh. Then come the alias's
// own options, the path of the checkout's remote and the person's arguments, each quoted by git.
const AliasCommand = "git-forge"

// Exit ends a session with a status and no message.
type Exit int

func (Exit) Error() string { return "the program failed" }

// These statuses ask the git alias to do something. It does not pass them on.
const (
	ExitNeedsInput    Exit = 75 // run the command again, with standard input
	ExitStoreDefault  Exit = 76 // copy the account's default repository into the checkout's configuration
	ExitForgetDefault Exit = 77 // clear it there
)

// Alias is what the git alias says about where it runs.
type Alias struct {
	Remote         string // the path of the checkout's remote on this server
	InCheckout     bool
	Default        string // the repository that "repo set-default" stored in the checkout
	WithholdsInput bool   // it sends standard input only after ExitNeedsInput
}

// readAlias takes the alias's own words off the line.
func readAlias(line cmdline.Line) (Alias, cmdline.Line) {
	var alias Alias
	for {
		var word string
		word, line = line.Shift()
		switch option, value, _ := strings.Cut(word, "="); option {
		case "--no-input":
			alias.WithholdsInput = true
		case "--default":
			alias.InCheckout, alias.Default = true, value
		default:
			alias.Remote = word
			return alias, line
		}
	}
}
