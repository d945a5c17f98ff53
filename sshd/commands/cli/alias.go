package cli

import (
	"strings"

	"forge/sshd/cmdline"
)

// AliasCommand is the first word of a line sent by the "git forge" alias, whose script is account/alias.sh.
// It is followed by the alias's own options, the path of the checkout's remote and the user's arguments, each quoted by git.
const AliasCommand = "git-forge"

// Exit is an error that ends a session with an exit status and no message.
type Exit int

func (Exit) Error() string { return "the program failed" }

// These exit statuses are instructions to the git alias, which acts on them instead of exiting with them.
const (
	ExitNeedsInput    Exit = 75 // run the command again, with standard input
	ExitStoreDefault  Exit = 76 // copy the account's default repository into the checkout's configuration
	ExitForgetDefault Exit = 77 // clear the checkout's default repository
)

// Alias is the information that the git alias sends about the user's checkout.
type Alias struct {
	Remote         string // the path of the checkout's remote on this server
	InCheckout     bool
	Default        string // the repository that "repo set-default" stored in the checkout
	WithholdsInput bool   // the alias sends standard input only after ExitNeedsInput
}

// readAlias parses the alias's options and remote, and returns the rest of the line.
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
