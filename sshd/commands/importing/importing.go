// Package importing holds what "org import" and "repo import" share: the token flag and the progress display.
package importing

import (
	"context"
	"fmt"
	"strings"
	"time"

	"forge/models"
	"forge/models/imports"
	"forge/models/platform/meter"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

type TokenInput struct{ stdin *cmdline.Param }

func TokenFlag(d *cli.Definition) TokenInput {
	return TokenInput{d.Switch("token-stdin", "Read a token for private repositories from standard input")}
}

// Read returns the token from standard input, or "" if the flag is not given.
func (f TokenInput) Read(c *cli.Call) (string, error) {
	if !f.stdin.Given() {
		return "", nil
	}
	token, err := c.ReadText()
	if err == nil && strings.TrimSpace(token) == "" {
		return "", models.Invalid("Standard input held no token.")
	}
	return token, err
}

// Show prints the finished repositories of an import. If wait is set, it polls and shows progress until the import ends.
// Once the import has ended, it returns an error unless everything was imported.
func Show(ctx context.Context, c *cli.Call, of *imports.Import, wait bool) error {
	const pollEvery = 250 * time.Millisecond
	ctx = meter.With(ctx, nil) // each poll's memory is freed, so polls must not add up against the request's memory budget
	v, interrupted := progress{Call: c, lastStatusAt: time.Now()}, c.Interrupted()
	for {
		report, underWay, err := v.printDone(ctx, of)
		switch {
		case err != nil:
			return err
		case report.State != imports.Running:
			return v.finish(report)
		case !wait:
			c.Out.Notef("%s", underWay)
			return nil
		}
		v.showStatus(underWay, report.Waiting())
		if err := c.Out.Flush(); err != nil {
			return err
		}
		select {
		case <-interrupted:
			return models.Conflict("You stopped watching. The import goes on.")
		case <-c.Stopping:
			return models.Conflict("The server is restarting. The import goes on afterwards.")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
}

// progress tracks what has been printed about an import.
type progress struct {
	*cli.Call

	printed      []int64
	lastStatus   string
	lastStatusAt time.Time
}

// printDone prints the repositories that have finished since its last call, and returns a status line for those still importing.
func (v *progress) printDone(ctx context.Context, of *imports.Import) (report *imports.Report, underWay string, err error) {
	// Load the report first: if it says that the import has ended, the entries loaded after it are final.
	if report, err = v.Imports.Report(ctx, of); err != nil {
		return nil, "", err
	}
	entries, err := v.Imports.StartedEntries(ctx, of, v.printed)
	for _, entry := range entries {
		if entry.State == imports.Importing {
			underWay += " " + entry.Name + ": " + details(entry.Activity(), entry.Reason, entry.Progress.Counts())
		} else {
			v.printed = append(v.printed, entry.ID)
			v.printEntry(entry)
		}
	}
	if report.Waiting() {
		underWay = " The rate limit is used up. The import goes on at " + report.WaitingUntil.UTC().Format("15:04:05 MST") + "."
	}
	if report.Total() == 0 {
		return report, details(report.Summary()) + underWay, err
	}
	return report, fmt.Sprintf("%d of %d done.%s", report.Done(), report.Total(), underWay), err
}

// showStatus overwrites the status line in a terminal. In a pipe it prints a changed status every few seconds, or at once if urgent.
func (v *progress) showStatus(remark string, urgent bool) {
	const remarkEvery = 3 * time.Second
	if v.Out.IsTerminal() {
		v.Out.Status(output.Cyan.Of(remark))
	} else if remark != v.lastStatus && (urgent || time.Since(v.lastStatusAt) > remarkEvery) {
		v.Out.Notef("%s", remark)
		v.lastStatus, v.lastStatusAt = remark, time.Now()
	}
}

func (v *progress) printEntry(entry imports.Entry) {
	const width = len("imported  ")
	style := map[imports.State]output.Style{imports.Imported: output.Green, imports.Skipped: output.Yellow, imports.Failed: output.Red}[entry.State]
	rest := details(entry.Progress.Counts(), entry.Reason)
	if rest != "" && v.Out.IsTerminal() {
		rest = " · " + rest
	} else if rest != "" {
		rest = "  " + rest
	}
	v.Out.Hanging(style.Of(fmt.Sprintf("%-*s", width, entry.State)), output.Bold.Of(entry.Name), output.Plain(rest))
	for _, note := range entry.Progress.AllNotes() {
		v.Out.Hanging(output.Plain(strings.Repeat(" ", width)), output.Faint.Of(note))
	}
}

func (v *progress) finish(report *imports.Report) error {
	if caveat := report.Caveat(); caveat != "" {
		v.Out.Paragraph(output.Faint.Of(caveat))
	}
	if !report.Incomplete() {
		return v.Done(nil, "%s.", report.Summary())
	}
	advice := ""
	if report.Retriable() {
		advice = "Try again with --retry"
	}
	if report.State == imports.Failed && report.Tally[imports.Imported] == 0 {
		return models.Conflict("The import failed: %s", details(report.Summary(), report.Reason, advice))
	}
	return models.Conflict("Not everything came over: %s", details(report.Summary(), report.Reason, advice))
}

// details joins the non-empty parts, ending each with a full stop.
func details(parts ...string) string {
	var sentences []string
	for _, part := range parts {
		if part != "" {
			sentences = append(sentences, strings.TrimSuffix(part, ".")+".")
		}
	}
	return strings.Join(sentences, " ")
}
