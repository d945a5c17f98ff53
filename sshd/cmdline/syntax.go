package cmdline

import (
	"errors"
	"fmt"
	"strings"
)

// ErrHelp is what Read returns for a line that asks for help.
var ErrHelp = errors.New("help was asked for")

// UsageError reports a command line that does not match its command's syntax.
type UsageError struct {
	Message      string
	Alternatives []string // for an ambiguous line, how to write each meaning
	See          string   // the command that shows help, if it is known
}

func (e *UsageError) Error() string { return e.Message }

func Usagef(format string, args ...any) error {
	return &UsageError{Message: fmt.Sprintf(format, args...)}
}

// Kind says how many words a flag or an argument takes.
type Kind int

const (
	Switch Kind = iota // no words
	Word               // one word, continued by the next word if it ends in a comma
	Text               // all words up to the next flag
	Fields             // like Word, but the value is taken only if it looks like a list of field names
)

// Param is a flag or an argument of a command. After Read it holds the values from the command line.
type Param struct {
	Name        string // "title" for a flag, "ISSUE" for an argument
	Short       string // a flag's one-letter name
	Placeholder string // stands for a flag's value in help
	Help        string
	Kind        Kind
	IsRequired  bool
	IsRepeated  bool
	IsChoice    bool
	// IsRisky marks a flag that may approve, delete, publish or confirm. A word in unquoted text must never set it by accident.
	// Every switch is risky by default, so that a new switch is protected until it is declared harmless.
	IsRisky bool
	// ErasesIfEmpty marks a text flag that clears a stored value when no text follows it. Given without text, it counts as risky.
	ErasesIfEmpty bool

	values []string
	typed  string
}

func (p *Param) Required() *Param {
	p.IsRequired = true
	return p
}

func (p *Param) Optional() *Param {
	p.IsRequired = false
	return p
}

// Repeated lets p be given more than once.
func (p *Param) Repeated() *Param {
	p.IsRepeated = true
	return p
}

// Choice marks a text flag that takes one of a few phrases, such as "not planned".
// A word with a digit ends the phrase and is read as an argument.
func (p *Param) Choice() *Param {
	p.IsChoice = true
	return p
}

// Given reports whether the line has p, even with an empty value.
func (p *Param) Given() bool { return len(p.values) > 0 }

// Value returns the first value, or "".
func (p *Param) Value() string { return p.Or("") }

// Or returns the first value, or fallback if p was not given.
func (p *Param) Or(fallback string) string {
	if !p.Given() {
		return fallback
	}
	return p.values[0]
}

// IfGiven returns the first value, or nil if p was not given. Edits use it to change only the named fields.
func (p *Param) IfGiven() *string {
	if !p.Given() {
		return nil
	}
	return &p.values[0]
}

func (p *Param) Values() []string { return p.values }

// List returns the comma-separated items of all values.
func (p *Param) List() []string {
	var items []string
	for item := range strings.SplitSeq(strings.Join(p.values, ","), ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// Raw returns a flag's last value with its enclosing quotes.
func (p *Param) Raw() string { return p.typed }

// Syntax lists the flags and arguments of one command. Read stores values in it, so each line needs a new Syntax.
type Syntax struct {
	Flags []*Param
	Args  []*Param
	// GitHubOnly lists the long flags that gh has for this command and Forge does not. They are refused, never read as text.
	GitHubOnly []string
}

// Switch declares a flag without a value. names is "yes" or, with a short name, "yes y".
func (s *Syntax) Switch(names, help string) *Param { return s.Flag(Switch, names, "", help) }

func (s *Syntax) Word(names, placeholder, help string) *Param {
	return s.Flag(Word, names, placeholder, help)
}

// Text declares a flag whose value is every word up to the next flag.
func (s *Syntax) Text(names, placeholder, help string) *Param {
	return s.Flag(Text, names, placeholder, help)
}

func (s *Syntax) Flag(kind Kind, names, placeholder, help string) *Param {
	name, short, _ := strings.Cut(names, " ")
	flag := &Param{Name: name, Short: short, Placeholder: placeholder, Help: help, Kind: kind, IsRisky: kind == Switch}
	s.Flags = append(s.Flags, flag)
	return flag
}

// Arg declares the next argument, which is one word.
func (s *Syntax) Arg(name string) *Param {
	arg := &Param{Name: name, Kind: Word, IsRequired: true}
	s.Args = append(s.Args, arg)
	return arg
}

// TextArg declares a last argument that may have spaces in it, such as a label's name.
func (s *Syntax) TextArg(name string) *Param {
	arg := s.Arg(name)
	arg.Kind = Text
	return arg
}

// Synopsis returns the arguments and required flags as help shows them: "ISSUE... --title TEXT".
func (s *Syntax) Synopsis() string {
	var parts []string
	for _, arg := range s.Args {
		part := arg.Name
		if arg.IsRepeated {
			part += "..."
		}
		if !arg.IsRequired {
			part = "[" + part + "]"
		}
		parts = append(parts, part)
	}
	for _, flag := range s.Flags {
		if flag.IsRequired {
			parts = append(parts, "--"+flag.Name+" "+flag.Placeholder)
		}
	}
	return strings.Join(parts, " ")
}
