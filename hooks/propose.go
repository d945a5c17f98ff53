package hooks

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

func isProposal(update git.Update) bool { return strings.HasPrefix(update.Ref+"/", git.ProposalPrefix) }

// checkRights holds that a push may do what it asks, and reads what it proposes. It returns the updates that move refs.
func (p *Push) checkRights(ctx context.Context, proposal Proposal) (moves []git.Update, err error) {
	moves = slices.DeleteFunc(slices.Clone(proposal.Updates), isProposal)
	if len(moves) > 0 {
		err = p.repo.Check(access.Push)
	}
	switch at := slices.IndexFunc(proposal.Updates, isProposal); {
	case err != nil && p.repo.May(access.Participate) && p.repo.DefaultBranch != "":
		return nil, models.Forbidden("%s To open a pull request instead: git push origin HEAD:refs/for/%s -o topic=NAME", err, p.repo.DefaultBranch)
	case err != nil || at < 0:
	case len(proposal.Updates)-len(moves) > 1:
		err = models.Invalid("Push to one ref under refs/for/ at a time.")
	default:
		p.proposal, err = p.service.core.Pulls.ReadProposal(ctx, p.repo, proposal.Updates[at], proposal.Options)
	}
	return moves, err
}

// answerProcReceive holds git's exchange with the proc-receive hook, which passes both sides on.
// By then Before has accepted the push, and git has found its objects whole and taken them in.
func (p *Push) answerProcReceive(ctx context.Context, requests *bufio.Reader, socket io.Writer) (lines []string, err error) {
	send := func(packets ...string) error {
		_, err := io.WriteString(socket, "send "+git.Packets(packets...)+"\n")
		return err
	}
	if _, err := git.ReadPackets(requests); err != nil {
		return nil, err
	}
	if err := send("version=1"); err != nil {
		return nil, err
	}
	commands, err := git.ReadPackets(requests)
	if err != nil {
		return nil, err
	}
	updates, err := git.ParseUpdates([]byte(strings.Join(commands, "\n")))
	if err != nil {
		return nil, err
	}
	var report []string
	for _, update := range updates {
		result, err := p.service.core.Pulls.Propose(ctx, p.repo, p.proposal, update.New)
		if err != nil {
			lines, report = append(lines, p.refusal(ctx, err)), append(report, "ng "+update.Ref+" no pull request was opened or changed")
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
		lines = append(lines, fmt.Sprintf("%s %s  %s", did, result.Ref(), text.ForRow(result.Title)), "  "+p.service.core.Site.URL(result.Path()))
	}
	return lines, send(report...)
}
