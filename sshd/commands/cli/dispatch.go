package cli

import (
	"context"
	"errors"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/collect"
	"forge/models/platform/text"
	"forge/sshd/cmdline"
)

// Split validates the command line and splits it into words. For a line from the git alias, it also sets Alias and Program.
func (c *Call) Split() (cmdline.Line, error) {
	if limit := c.Limits.RequestBytes; len(c.Line) > limit {
		return cmdline.Line{}, models.TooLarge("The command line is larger than the limit of %s.", models.FormatBytes(limit))
	}
	if !text.Storable(c.Line) {
		return cmdline.Line{}, models.Invalid("The command line is not valid UTF-8 text. Set your terminal to UTF-8.")
	}
	quoted, viaAlias := strings.CutPrefix(c.Line, AliasCommand+" ")
	if !viaAlias {
		return cmdline.Split(c.Line), nil
	}
	line, err := cmdline.SplitExact(quoted)
	c.Program = "git forge"
	c.Alias, line = readAlias(line)
	return line, err
}

// Dispatch runs the command that the first words of the line name. at is the root of the command tree to search.
func (c *Call) Dispatch(ctx context.Context, at Command, line cmdline.Line) error {
	var path []string
	wantsHelp := false
	for at.Children != nil {
		if line.Empty() {
			c.groupHelp(path, at)
			return nil
		}
		var word string
		word, line = line.Shift()
		if word == "help" || word == "--help" || word == "-h" {
			wantsHelp = true
			continue
		}
		child, err := c.child(at, word)
		if err != nil {
			return c.pointToHelp(err, path)
		}
		at, path = child, append(path, child.Name)
	}
	if c.OnCommand != nil {
		c.OnCommand(strings.Join(path, " "))
	}
	d, act := at.Declare(path)
	err := d.Read(line)
	if wantsHelp || errors.Is(err, cmdline.ErrHelp) {
		c.commandHelp(path, at, d)
		return nil
	}
	if err == nil {
		err = act(ctx, c)
	}
	if err == nil {
		c.reportStored(at.Name, d)
	}
	return c.pointToHelp(err, path)
}

func (c *Call) child(group Command, word string) (Command, error) {
	children := group.Children()
	names := collect.Map(children, func(child Command) string { return child.Name })
	for _, name := range []string{word, commandAliases()[word]} {
		if i := slices.Index(names, name); i >= 0 {
			return children[i], nil
		}
	}
	switch suggestion := text.DidYouMean(word, append(names, "help")); {
	case c.IsSignup && suggestion == "":
		return Command{}, cmdline.Usagef("The login name %s offers only signup and help. With an account, use any other, as in: %s", SignupLogin, c.Site.SSHCommand("git"))
	case word == "signup" && group.Name == "":
		return Command{}, cmdline.Usagef("This key belongs to %s already. To sign up with another key: %s signup", c.Actor.User.Login, c.Site.SSHCommand(SignupLogin))
	case strings.HasPrefix(word, "-"):
		return Command{}, cmdline.Usagef("Put the command before %.60s: one of %s.", word, strings.Join(names, ", "))
	default:
		return Command{}, cmdline.Usagef("Unknown command %.60q.%s", word, suggestion)
	}
}

// pointToHelp adds the matching help command to a usage error. Other errors are returned unchanged.
func (c *Call) pointToHelp(err error, path []string) error {
	if usage, ok := errors.AsType[*cmdline.UsageError](err); ok {
		return &cmdline.UsageError{Message: usage.Message, Alternatives: usage.Alternatives, See: JoinWords(c.Program, "help", strings.Join(path, " "))}
	}
	return err
}
