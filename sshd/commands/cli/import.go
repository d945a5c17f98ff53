package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/imports"
	"forge/sshd/cmdline"
	"forge/sshd/output"
)

// TokenInput is the flag --token-stdin.
type TokenInput struct{ stdin *cmdline.Param }

// TokenFlag declares --token-stdin.
func TokenFlag(d *Definition) TokenInput {
	return TokenInput{d.Switch("token-stdin", "Read a token for private repositories from standard input")}
}

// Read returns "" if the flag is not given.
func (f TokenInput) Read(c *Call) (string, error) {
	if !f.stdin.Given() {
		return "", nil
	}
	token, err := c.ReadText()
	if err == nil && strings.TrimSpace(token) == "" {
		return "", models.Invalid("Standard input held no token.")
	}
	return token, err
}

// ShowImport prints each repository of an import that is done. With wait, it goes on until the import
// ends, says now and then what is under way, and fails unless everything came over.
func (c *Call) ShowImport(ctx context.Context, of *imports.Import, wait bool) error {
	const pollEvery, remarkEvery = 250 * time.Millisecond, 3 * time.Second
	var printed []int64
	var lastRemark string
	for remarked := time.Now(); ; {
		// The report first, so that the entries of one that has ended are final.
		report, err := c.Imports.Report(ctx, of)
		if err != nil {
			return err
		}
		entries, err := c.Imports.Begun(ctx, of, printed)
		if err != nil {
			return err
		}
		remark := fmt.Sprintf("%d of %d done.", report.Done(), report.Total())
		for _, entry := range entries {
			if entry.State == imports.Importing {
				remark += " " + entry.Name + ": " + details(entry.Activity(), entry.Progress.Counts(), entry.Reason)
			} else {
				printed = append(printed, entry.ID)
				c.printEntry(entry)
			}
		}
		if report.Waiting() {
			remark = "The rate limit is used up. The import goes on at " + report.WaitingUntil.UTC().Format("15:04:05 MST") + "."
		}
		switch {
		case report.Incomplete():
			return models.Conflict("Not everything came over: %s", details(report.Summary(), report.Reason))
		case report.State != imports.Running:
			return c.Done(nil, "%s.", report.Summary())
		case !wait:
			c.Out.Remarkf("%s", remark)
			return nil
		case remark != lastRemark && (report.Waiting() || time.Since(remarked) > remarkEvery):
			c.Out.Remarkf("%s", remark)
			lastRemark, remarked = remark, time.Now()
		}
		if err := c.Out.Flush(); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
}

func (c *Call) printEntry(entry imports.Entry) {
	style := map[imports.State]output.Style{imports.Imported: output.Green, imports.Skipped: output.Yellow, imports.Failed: output.Red}[entry.State]
	c.Out.Line(style.Of(fmt.Sprintf("%-8s", entry.State)), output.Plain("  "), output.Bold.Of(entry.Name),
		output.Plain(strings.TrimRight("  "+details(entry.Progress.Counts(), entry.Reason), " ")))
	for _, note := range entry.Progress.AllNotes() {
		c.Out.Line(output.Plain("          " + note))
	}
}

// details makes sentences of the parts that are not empty.
func details(parts ...string) string {
	var sentences []string
	for _, part := range parts {
		if part != "" {
			sentences = append(sentences, strings.TrimSuffix(part, ".")+".")
		}
	}
	return strings.Join(sentences, " ")
}
