package cli

import (
	"slices"
	"strconv"
	"strings"

	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/sshd/cmdline"
)

type BodyInput struct{ Text, File *cmdline.Param }

func BodyFlags(d *Definition) BodyInput {
	return BodyInput{
		Text: d.Text("body b", "TEXT", "The text, in Markdown"),
		File: d.Word("body-file F", "-", "Read the text from standard input"),
	}
}

// Read returns the body from the flag or from standard input, or nil if neither flag is given.
func (b BodyInput) Read(c *Call) (*string, error) {
	if err := AtMostOne(b.Text, b.File); err != nil || !b.File.Given() {
		return b.Text.IfGiven(), err
	}
	if name := b.File.Value(); name != "-" && name != "/dev/stdin" {
		return nil, cmdline.Usagef("The server cannot open your files. Write: --body-file - < %.200s", name)
	}
	body, err := c.ReadText()
	return &body, err
}

// AtMostOne returns a usage error if more than one of the flags is given.
func AtMostOne(flags ...*cmdline.Param) error {
	if given := slices.DeleteFunc(flags, func(flag *cmdline.Param) bool { return !flag.Given() }); len(given) > 1 {
		return cmdline.Usagef("Give --%s or --%s, not both.", given[0].Name, given[1].Name)
	}
	return nil
}

// AtLeastOne returns a usage error if none of an edit's flags is given.
func AtLeastOne(flags ...*cmdline.Param) error {
	if !slices.ContainsFunc(flags, (*cmdline.Param).Given) {
		return cmdline.Usagef("Say what to change, with --%s.", strings.Join(collect.Map(flags, func(flag *cmdline.Param) string { return flag.Name }), ", --"))
	}
	return nil
}

// Confirmation is the --yes flag of a deletion that affects other users.
type Confirmation struct{ yes *cmdline.Param }

func ConfirmFlag(d *Definition) Confirmation {
	return Confirmation{d.Switch("yes y", "Confirm, since this cannot be undone")}
}

// Check returns a usage error that states the consequence, unless --yes is given.
func (f Confirmation) Check(consequence string) error {
	if !f.yes.Given() {
		return cmdline.Usagef("%s Add --yes to go ahead.", consequence)
	}
	return nil
}

// AcceptYes declares a --yes that has no effect, so that scripts can pass it to every command that removes something.
func AcceptYes(d *Definition) { d.Switch("yes y", "Accepted, but not needed") }

// Positive parses an integer of at least 1. It returns 0 if the parameter is not given.
func Positive(param *cmdline.Param, name string) (int, error) {
	if !param.Given() {
		return 0, nil
	}
	n, err := strconv.ParseInt(param.Value(), 10, 32)
	if err != nil || n < 1 {
		return 0, cmdline.Usagef("%s takes a whole number from 1, not %.60q.", name, param.Value())
	}
	return int(n), nil
}

// Search returns the value of --search. Double quotes around the whole value are kept, because they make it a phrase.
// The quotes are dropped if the value has qualifiers, as in "is:open crash", where they only group the words.
func Search(flag *cmdline.Param) string {
	qualified := query.HasQualifier(flag.Value()) || strings.Contains(flag.Value(), "topic:")
	if strings.HasPrefix(flag.Raw(), `"`) && !qualified {
		return flag.Raw()
	}
	return flag.Value()
}
