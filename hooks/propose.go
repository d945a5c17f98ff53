package hooks

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"forge/models"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/refs"
)

// readProposal parses and checks the update under refs/for, if the push has one.
func (r *receiver) readProposal(ctx context.Context, req request) (err error) {
	at := slices.IndexFunc(req.updates, refs.IsProposal)
	if at < 0 {
		return nil
	}
	if slices.ContainsFunc(req.updates[at+1:], refs.IsProposal) {
		return models.Invalid("Push to one ref under refs/for/ at a time.")
	}
	r.proposal, err = r.core.Pulls.ReadProposal(ctx, r.push.Repo, req.updates[at], req.options)
	return err
}

// procReceive opens or updates a pull request for a push to refs/for. It speaks git's proc-receive protocol, which hook.sh relays.
// By now pre-receive has accepted the push, and git has checked its objects and moved them out of quarantine.
func (r *receiver) procReceive(ctx context.Context, input *bufio.Reader, socket io.Writer) (lines []string, err error) {
	send := func(packets ...string) error {
		_, err := io.WriteString(socket, "send "+git.Packets(packets...)+"\n")
		return err
	}
	if _, err := git.ReadPackets(input); err != nil {
		return nil, err
	}
	if err := send("version=1"); err != nil {
		return nil, err
	}
	commands, err := git.ReadPackets(input)
	if err != nil {
		return nil, err
	}
	updates, err := git.ParseUpdates([]byte(strings.Join(commands, "\n")))
	if err != nil {
		return nil, err
	}
	var report []string
	for _, update := range updates {
		result, err := r.core.Pulls.Propose(ctx, r.push.Repo, r.proposal, update.New)
		if err != nil {
			lines = append(lines, r.refusalLines(ctx, err)...)
			report = append(report, "ng "+update.Ref+" no pull request was opened or changed")
			continue
		}
		report = append(report, "ok "+update.Ref, "option refname "+result.HeadRef(), "option old-oid "+string(result.Before))
		if result.Forced {
			report = append(report, "option forced-update")
		}
		did := "Updated"
		if result.Before == git.NoID {
			did = "Opened"
		}
		lines = append(lines, fmt.Sprintf("%s %s  %s", did, result.Ref(), text.ForRow(result.Title)), "  "+r.core.Site.URL(result.Path()))
	}
	return lines, send(report...)
}
