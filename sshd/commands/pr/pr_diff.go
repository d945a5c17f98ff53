package pr

import (
	"bytes"
	"context"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/pulls"
	"forge/sshd/commands/cli"
	"forge/sshd/commands/issue"
	"forge/sshd/output"
)

func prDiff(d *cli.Definition) cli.Action {
	onPull := issue.PullArg(d)
	names, patches := d.Switch("name-only", "List only the files"), d.Switch("patch", "Print each commit as a patch, for git am")
	raw := d.Switch("raw", "Keep control characters and text that is not UTF-8, which git apply needs and a terminal should not get")
	d.Example("pr diff 12 -R acme/api", "pr diff 12 --name-only")
	return onPull(func(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
		if err := cli.AtMostOne(names, patches); err != nil {
			return err
		}
		if names.Given() {
			return printNames(ctx, c, repo, pull)
		}
		send, out := c.Code.CopyDiff, &patchPrinter{out: c.Out, raw: raw.Given() && !c.Out.IsTerminal()}
		if patches.Given() {
			send = c.Code.CopyPatches
		}
		err := send(ctx, repo, pull.MergeBase, pull.HeadID, out)
		if out.altered && !c.Out.IsTerminal() {
			c.Out.Notef("Control characters or bytes that are not UTF-8 were replaced. To apply this diff, add --raw.")
		}
		return err
	})
}

func printNames(ctx context.Context, c *cli.Call, repo access.Repo, pull *pulls.Pull) error {
	diff, err := c.Pulls.Diff(ctx, repo, pull)
	if err != nil {
		return err
	}
	for _, file := range diff.Files {
		c.Out.Line(output.Plain(git.ToUTF8(file.Path)))
	}
	if diff.TotalFiles > len(diff.Files) {
		c.Out.Notef("These are the first %d of %d files.", len(diff.Files), diff.TotalFiles)
	}
	return nil
}

// patchPrinter prints git's output line by line, replacing control characters unless raw is set.
// Git ends its last line with a newline, so nothing is left in the buffer.
type patchPrinter struct {
	out          *output.Printer
	raw, altered bool
	line         []byte
}

func (p *patchPrinter) Write(data []byte) (int, error) {
	if p.raw {
		p.out.Raw(string(data))
		return len(data), p.out.Flush()
	}
	for part := range bytes.Lines(data) {
		p.line = append(p.line, part...)
		if part[len(part)-1] == '\n' || len(p.line) > models.MiB {
			p.print(string(p.line))
			p.line = p.line[:0]
		}
	}
	return len(data), p.out.Flush()
}

func (p *patchPrinter) print(line string) {
	content := strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
	if p.out.IsTerminal() {
		p.out.Line(patchLine(content))
		return
	}
	safe := text.ForTerminal(content)
	p.altered = p.altered || safe != content
	p.out.Raw(safe + line[len(content):])
}

func patchLine(line string) output.Span {
	switch line = strings.ReplaceAll(line, "\t", "    "); {
	case strings.HasPrefix(line, "diff --git "):
		return output.Bold.Of(line)
	case strings.HasPrefix(line, "@@"):
		return output.Faint.Of(line)
	case strings.HasPrefix(line, "+"):
		return output.Green.Of(line)
	case strings.HasPrefix(line, "-"):
		return output.Red.Of(line)
	}
	return output.Plain(line)
}
