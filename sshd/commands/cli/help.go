package cli

import (
	"slices"
	"strings"

	"forge/models/platform/collect"
	"forge/sshd/cmdline"
	"forge/sshd/output"
)

func (c *Call) groupHelp(path []string, group Command) {
	c.Out.Paragraph(output.Plain(Sentence(group.Summary)))
	c.heading("Usage")
	c.Out.Line(output.Plain("  " + JoinWords(c.Program, strings.Join(path, " "), "COMMAND [flags]")))
	c.ListCommands(path, group.Children())
}

func (c *Call) ListCommands(path []string, commands []Command) {
	c.heading("Commands")
	c.Out.Terms(collect.Map(commands, func(child Command) output.Term { return output.Term{Name: child.Name, Meaning: child.Summary} }))
	c.Out.Line()
	c.Out.Paragraph(output.Faint.Of("For flags and examples: " + JoinWords(c.Program, "help", strings.Join(path, " "), "COMMAND")))
}

func (c *Call) commandHelp(path []string, leaf Command, d *Definition) {
	c.Out.Paragraph(output.Plain(JoinWords(Sentence(leaf.Summary), d.About)))
	c.heading("Usage")
	c.Out.Line(output.Plain("  " + JoinWords(c.Program, d.Usage(path))))
	if len(d.Flags) > 0 {
		c.heading("Flags")
		var terms []output.Term
		for _, flag := range d.Flags {
			name := FlagSynopsis(flag)
			if flag.Short == "" {
				name = "    " + name
			}
			terms = append(terms, output.Term{Name: name, Meaning: flag.Help})
		}
		c.Out.Terms(terms)
	}
	if len(d.Fields) > 0 {
		c.heading("JSON fields")
		c.Out.Terms([]output.Term{{Meaning: strings.Join(d.Fields, ", ")}})
	}
	c.heading("Examples")
	for _, example := range d.Examples {
		c.Out.Line(output.Plain("  " + JoinWords(c.Program, example)))
	}
}

func (c *Call) heading(title string) {
	c.Out.Line()
	c.Out.Line(output.Bold.Of(title))
}

// Usage returns the first line of help for the command at path.
func (d *Definition) Usage(path []string) string {
	usage := JoinWords(strings.Join(path, " "), d.Synopsis())
	if slices.ContainsFunc(d.Flags, func(flag *cmdline.Param) bool { return !flag.IsRequired }) {
		usage += " [flags]"
	}
	return usage
}

// FlagSynopsis returns "-t, --title TEXT".
func FlagSynopsis(flag *cmdline.Param) string {
	synopsis := JoinWords("--"+flag.Name, flag.Placeholder)
	if flag.Short != "" {
		synopsis = "-" + flag.Short + ", " + synopsis
	}
	return synopsis
}

// JoinWords joins the non-empty parts with spaces.
func JoinWords(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}

// Sentence ends a summary with a full stop.
func Sentence(summary string) string { return strings.TrimSuffix(summary, ".") + "." }
