// Package cli is what commands are made of: the tree and its help, the call
// that an action receives, and the flags that many commands share.
package cli

import (
	"strings"

	"forge/sshd/cmdline"
)

// SignupLogin is the login name that accepts any key, so that its holder can sign up.
const SignupLogin = "new"

// Command is a node of the tree. It has either Define or Children.
type Command struct {
	Name     string
	Summary  string
	Define   func(*Definition) Action
	Children func() []Command // called only for the group that a line names
}

// Declare defines the command, whose names from the top of the tree are path, and returns it ready to read a line.
func (cmd Command) Declare(path []string) (*Definition, Action) {
	d := new(Definition)
	act := cmd.Define(d)
	d.GitHubOnly = strings.Fields(GitHubOnlyFlags()[strings.Join(path, " ")])
	for _, flag := range d.Flags {
		flag.IsRisky, flag.ErasesIfEmpty = isRisky(path, flag), erasesIfEmpty(path, flag)
	}
	return d, act
}

// commandAliases maps what gh also calls a command to its name here.
func commandAliases() map[string]string {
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
