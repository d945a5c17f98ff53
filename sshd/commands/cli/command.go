// Package cli is what commands are made of: the tree and its help, the call
// that an action receives, and the flags that many commands share.
package cli

import (
	"forge/sshd/cmdline"
)

// NewcomerLogin is the login name that accepts any key, so that its holder can sign up.
const NewcomerLogin = "new"

// Command is a node of the tree. It has either Define or Children.
type Command struct {
	Name     string
	Summary  string
	Define   func(*Definition) Action
	Children func() []Command // called only for the group that a line names
}

// otherNames maps what gh also calls a command to its name here.
func otherNames() map[string]string {
	return map[string]string{"ls": "list", "new": "create", "rm": "delete"}
}

// Definition is what a command says of itself before its line is read.
type Definition struct {
	cmdline.Syntax

	About    string   // more than the summary, for help
	Examples []string // each without "ssh forge"
	Fields   []string // of its JSON
	OnPulls  bool     // it is a command on issues, offered under "pr"
}

// Example adds lines for help. A test holds that each is valid.
func (d *Definition) Example(lines ...string) { d.Examples = append(d.Examples, lines...) }

// AliasCommand starts a line from the alias. The path of the checkout's remote
// follows, then the person's arguments, each quoted by git.
const AliasCommand = "git-forge"
