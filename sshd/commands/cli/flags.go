package cli

import (
	"slices"
	"strconv"
	"strings"

	"forge/models/issues/query"
	"forge/models/platform/collect"
	"forge/sshd/cmdline"
)

// BodyInput is the pair --body and --body-file.
type BodyInput struct{ Text, File *cmdline.Param }

// BodyFlags declares --body and --body-file.
func BodyFlags(d *Definition) BodyInput {
	return BodyInput{
		Text: d.Text("body b", "TEXT", "The text, in Markdown"),
		File: d.Word("body-file F", "-", "Read the text from standard input"),
	}
}

// Read returns nil if neither flag is given.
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

// AtMostOne refuses flags that rule each other out.
func AtMostOne(flags ...*cmdline.Param) error {
	if given := slices.DeleteFunc(flags, func(flag *cmdline.Param) bool { return !flag.Given() }); len(given) > 1 {
		return cmdline.Usagef("Give --%s or --%s, not both.", given[0].Name, given[1].Name)
	}
	return nil
}

// AtLeastOne refuses an edit that names no change.
func AtLeastOne(flags ...*cmdline.Param) error {
	if !slices.ContainsFunc(flags, (*cmdline.Param).Given) {
		return cmdline.Usagef("Say what to change, with --%s.", strings.Join(collect.Map(flags, func(flag *cmdline.Param) string { return flag.Name }), ", --"))
	}
	return nil
}

// Confirmation is the --yes of a deletion that others would feel.
type Confirmation struct{ yes *cmdline.Param }

// ConfirmFlag declares --yes.
func ConfirmFlag(d *Definition) Confirmation {
	return Confirmation{d.Switch("yes y", "Confirm, since this cannot be undone")}
}

// Check refuses unless --yes is given, and says what would happen.
func (f Confirmation) Check(consequence string) error {
	if !f.yes.Given() {
		return cmdline.Usagef("%s Add --yes to go ahead.", consequence)
	}
	return nil
}

// AcceptYes lets scripts pass --yes to every removal alike.
func AcceptYes(d *Definition) { d.Switch("yes y", "Accepted, but not needed") }

// Positive reads a whole number from 1. It is 0 if the parameter is not given.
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

// Search returns the value of --search. Double quotes around all of it stay, since they make it a phrase.
// Around qualifiers, as in "is:open crash", they only hold the search together.
func Search(flag *cmdline.Param) string {
	qualified := query.HasQualifier(flag.Value()) || strings.Contains(flag.Value(), "topic:")
	if strings.HasPrefix(flag.Typed(), `"`) && !qualified {
		return flag.Typed()
	}
	return flag.Value()
}
