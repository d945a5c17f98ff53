package cli

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"forge/models/platform/collect"
	"forge/models/platform/text"
	"forge/sshd/cmdline"
)

// Input returns standard input. A terminal has none to give: it is in raw
// mode, with no echo and no way to end the input.
//
// Call it before changing anything: the git alias first runs a command without
// input, and runs it again from the start if it turns out to need some.
func (c *Call) Input() (io.Reader, error) {
	if c.Alias.WithholdsInput {
		return nil, ExitNeedsInput
	}
	if c.Out.IsTerminal() {
		return nil, cmdline.Usagef(`This reads standard input, which a terminal cannot give. Add "< FILE", and leave out ssh's -t.`)
	}
	return &impatientReader{source: c.Stdin, patience: c.Limits.Stall()}, nil
}

// ReadText reads all of standard input as text, up to the limit.
func (c *Call) ReadText() (string, error) {
	stdin, err := c.Input()
	if err != nil {
		return "", err
	}
	return text.Read(stdin, c.Limits.RequestBytes, "Standard input")
}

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
