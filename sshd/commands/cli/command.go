// Package cli is the framework for commands: the command tree, help, the Call that an action receives, and shared flags.
package cli

import (
	"strings"

	"forge/sshd/cmdline"
)

// SignupLogin is the SSH login name that accepts any key, so that a new user can sign up.
const SignupLogin = "new"

// Command is a node of the command tree. A command has Define, and a group has Children.
type Command struct {
	Name     string
	Summary  string
	Define   func(*Definition) Action
	Children func() []Command // a function, so that only the group named on the command line is built
}

// Declare returns the command's definition, ready to parse a line, and its action. path is its full name, such as {"issue", "list"}.
func (cmd Command) Declare(path []string) (*Definition, Action) {
	d := new(Definition)
	act := cmd.Define(d)
	d.GitHubOnly = strings.Fields(GitHubOnlyFlags()[strings.Join(path, " ")])
	for _, flag := range d.Flags {
		flag.IsRisky, flag.ErasesIfEmpty = isRisky(path, flag), erasesIfEmpty(path, flag)
	}
	return d, act
}

// commandAliases maps gh's alternative command names to the names used here.
func commandAliases() map[string]string {
	return map[string]string{"ls": "list", "new": "create", "rm": "delete"}
}

// Definition holds a command's flags, arguments and help.
type Definition struct {
	cmdline.Syntax

	About    string   // text that help prints after the summary
	Examples []string // each without "ssh forge"
	Fields   []string // the fields that --json can print
	OnPulls  bool     // an issue command is being reused under "pr"
}

// Example adds example lines to the help. A test checks that each one parses.
func (d *Definition) Example(lines ...string) { d.Examples = append(d.Examples, lines...) }
