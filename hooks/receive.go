package hooks

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/repos"
)

// Receive takes the push from a git client.
func (p *Push) Receive(ctx context.Context, exchange git.Exchange) error {
	ours, theirs, err := socketPair()
	if err != nil {
		return err
	}
	folder := p.service.core.Git.Repo(p.repo.ID)
	p.overHTTP, p.findings = exchange.Mode != git.Whole, git.NewFindings()
	p.flush = sync.OnceValue(func() error { return p.flushAccepted(ctx, folder) })
	input := &clientInput{Reader: exchange.In}
	exchange.In = input
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		p.answerHooks(ctx, ours)
	}()
	err = p.write.ReceivePack(ctx, exchange, git.Receiving{
		Socket: theirs, MaxPackBytes: p.maxPackBytes(), Findings: p.findings, Explain: p.explain, BeforeReport: p.flush,
	})
	_, _ = theirs.Close(), ours.Close()
	<-answered
	return explainSHA256(err, input)
}

// preReceive is Before, for a pack that has no malformed object but those that an administrator allows.
func (p *Push) preReceive(ctx context.Context, proposal Proposal, socket io.Writer) (lines []string, err error) {
	if _, err := io.WriteString(socket, "say "+p.findings.EndMarker+"\n"); err != nil {
		return nil, err
	}
	malformed, err := p.findings.Await()
	if err != nil {
		return nil, err
	}
	if err := repos.CheckMalformed(ctx, p.service.core.DB, malformed); err != nil {
		return nil, err
	}
	if lines, err = p.Before(ctx, proposal); err == nil {
		p.accepted.Store(&proposal.Updates)
	}
	return lines, err
}

func (p *Push) flushAccepted(ctx context.Context, folder *git.Repo) error {
	updates := p.accepted.Load()
	if updates == nil {
		return nil
	}
	err := folder.FlushRefs(*updates)
	if err != nil {
		p.service.core.Log.ErrorContext(ctx, "a push could not be flushed to disk", "folder", folder.Dir(), "error", err)
	}
	return err
}

func (p *Push) maxPackBytes() int {
	limits := p.service.core.Limits
	if p.byReader {
		return min(limits.PackBytes, limits.ReaderPackBytes)
	}
	return limits.PackBytes
}

func (p *Push) explain(fault git.Fault, finding git.Finding) string {
	switch fault {
	case git.PackTooLarge:
		return fmt.Sprintf("Refused: the pack is larger than the limit of %s. Push the history in parts, older commits first.",
			models.FormatBytes(p.maxPackBytes()))
	case git.DiskFull:
		return "Refused: " + errs.Explain(syscall.ENOSPC).Message
	case git.BadObject:
	}
	return "Refused: the pack holds " + repos.DescribeBadObject(finding) + `. Run "git fsck --strict" in your clone to find it.`
}

// answerHooks serves the hooks of one git process, which runs them in turn.
func (p *Push) answerHooks(ctx context.Context, socket io.ReadWriteCloser) {
	defer func() {
		// This goroutine is outside the front ends' recovery. The closed socket makes the hook refuse.
		if cause := recover(); cause != nil {
			p.logFault(ctx, "a hook panicked", fmt.Errorf("%v", cause))
		}
		_ = socket.Close()
	}()
	requests := bufio.NewReader(socket)
	for {
		hook, proposal, err := readRequest(requests)
		var lines []string
		switch {
		case err != nil && !errs.Is(err, models.CodeInvalid):
			return
		case err != nil:
		case hook == "pre-receive":
			lines, err = p.preReceive(ctx, proposal, socket)
		case hook == "proc-receive":
			if lines, err = p.answerProcReceive(ctx, requests, socket); err != nil {
				return
			}
		default:
			if err := p.flush(); err != nil {
				return
			}
			lines = p.After(ctx, proposal.Updates)
		}
		if _, err := io.WriteString(socket, p.reply(ctx, lines, err)); err != nil {
			return
		}
	}
}

func (p *Push) reply(ctx context.Context, lines []string, refusal error) string {
	status := "0"
	if refusal != nil {
		status, lines = "1", append(lines, p.refusal(ctx, refusal))
	}
	if mendable, ok := errors.AsType[*refusalWithSteps](refusal); ok {
		lines = append(lines, mendable.steps...)
	}
	var reply strings.Builder
	for _, line := range lines {
		reply.WriteString("say " + text.ForRow(line) + "\n")
	}
	return reply.String() + "exit " + status + "\n"
}

func (p *Push) refusal(ctx context.Context, err error) string {
	explained := errs.Explain(err)
	if ctx.Err() == nil && explained.Code.ServerFault() {
		p.logFault(ctx, "a push could not be recorded", err)
	}
	return "Refused: " + explained.Message
}

// readRequest reads what hook.sh writes.
func readRequest(socket *bufio.Reader) (hook string, proposal Proposal, err error) {
	field := func() (value string) {
		if err == nil {
			value, err = socket.ReadString(0)
		}
		return strings.TrimSuffix(value, "\x00")
	}
	hook, proposal.Quarantine = field(), field()
	options, _ := strconv.Atoi(field())
	for range options {
		proposal.Options = append(proposal.Options, field())
	}
	updates := field()
	if err != nil {
		return "", Proposal{}, err
	}
	if proposal.Updates, err = git.ParseUpdates([]byte(updates)); err != nil {
		return "", Proposal{}, models.Invalid("%v.", err)
	}
	return hook, proposal, nil
}

func socketPair() (ours, theirs *os.File, err error) {
	// Not every system can set close-on-exec as it makes the pair, and no other child may inherit it.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	syscall.CloseOnExec(pair[0])
	syscall.CloseOnExec(pair[1])
	// Only a non-blocking file lets Close interrupt a Read.
	if err := syscall.SetNonblock(pair[0], true); err != nil {
		return nil, nil, errors.Join(err, syscall.Close(pair[0]), syscall.Close(pair[1]))
	}
	return os.NewFile(uintptr(pair[0]), "hooks"), os.NewFile(uintptr(pair[1]), "hooks"), nil
}
