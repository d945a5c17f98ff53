package hooks

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/git"
	"forge/models/platform/text"
	"forge/models/refs"
)

// request is one call of a hook.
type request struct {
	hook       string
	quarantine string   // the directory that holds the pushed objects until the push is accepted
	options    []string // from git push -o
	updates    []git.Update
}

// answerHooks answers the hooks of one git process, which runs them one after another.
func (r *receiver) answerHooks(ctx context.Context, socket io.ReadWriteCloser) {
	defer func() {
		// The front ends' panic handlers do not cover this goroutine. Closing the socket makes the hook refuse the push.
		if cause := recover(); cause != nil {
			r.logError(ctx, "a hook panicked", fmt.Errorf("%v", cause))
		}
		_ = socket.Close()
	}()
	input := bufio.NewReader(socket)
	for {
		req, err := readRequest(input)
		var lines []string
		switch {
		case err != nil && !errs.Is(err, models.CodeInvalid):
			return
		case err != nil:
		case req.hook == "pre-receive":
			lines, err = r.preReceive(ctx, req, socket)
		case req.hook == "proc-receive":
			if lines, err = r.procReceive(ctx, input, socket); err != nil {
				return
			}
		default:
			if err := r.flush(); err != nil {
				return
			}
			lines = r.postReceive(ctx, req)
		}
		if _, err := io.WriteString(socket, r.reply(ctx, lines, err)); err != nil {
			return
		}
	}
}

// preReceive refuses the whole push, or records it. The returned lines are shown to the pusher either way.
func (r *receiver) preReceive(ctx context.Context, req request, socket io.Writer) (lines []string, err error) {
	// Git's reports of malformed objects share a pipe with the hook's output. Have the hook print a marker to show where they end.
	if _, err := io.WriteString(socket, "say "+r.findings.EndMarker+"\n"); err != nil {
		return nil, err
	}
	malformed, err := r.findings.Await()
	if err != nil {
		return nil, err
	}
	if err := r.push.CheckMalformed(ctx, malformed); err != nil {
		return nil, err
	}

	usedOldName := r.push.Repo.Moved
	err = r.push.Authorize(ctx, req.updates)
	if usedOldName && !errs.Is(err, models.CodeNotFound) {
		lines = append(lines, MovedNote(r.push.Repo, r.core.Site))
	}
	if err != nil {
		return lines, err
	}
	if err := r.readProposal(ctx, req); err != nil {
		return lines, err
	}
	if slices.ContainsFunc(req.updates, refs.IsPullRef) {
		lines = append(lines, "Refused: refs/pull/* is read-only, since Forge keeps its own pull requests there. Other refs are not affected.")
	}
	if err := r.push.CheckRules(ctx, req.quarantine); err != nil {
		return lines, err
	}
	notes, err := r.applyOptions(ctx, req.options)
	if err != nil {
		return lines, err
	}
	lines = append(lines, notes...)
	if err := r.push.Record(ctx); err != nil {
		return lines, err
	}
	r.accepted.Store(&req.updates)
	return lines, nil
}

// postReceive settles the push, updates pull requests, and returns what to tell the pusher.
func (r *receiver) postReceive(ctx context.Context, req request) (lines []string) {
	result := r.push.Finish(ctx, req.updates)
	if repo := result.Repo; result.Settled && repo.Provisional {
		lines = append(lines, fmt.Sprintf("Created %s repository %s  %s", repo.Visibility(), repo.FullName(), r.core.Site.URL(repo.Path())))
	}
	lines = append(lines, result.Lines...)
	lines = append(lines, r.core.Pulls.FollowNow(ctx, result)...)
	return append(lines, r.pullLinks(ctx, result.Moved)...)
}

// reply tells hook.sh to print the lines, and to fail if there is a refusal.
func (r *receiver) reply(ctx context.Context, lines []string, refusal error) string {
	status := "0"
	if refusal != nil {
		status, lines = "1", append(lines, r.refusalLines(ctx, refusal)...)
	}
	var reply strings.Builder
	for _, line := range lines {
		reply.WriteString("say " + text.ForRow(line) + "\n")
	}
	return reply.String() + "exit " + status + "\n"
}

// readRequest reads the NUL-terminated fields that hook.sh writes.
func readRequest(input *bufio.Reader) (req request, err error) {
	field := func() (value string) {
		if err == nil {
			value, err = input.ReadString(0)
		}
		return strings.TrimSuffix(value, "\x00")
	}
	req.hook, req.quarantine = field(), field()
	options, _ := strconv.Atoi(field())
	for range options {
		req.options = append(req.options, field())
	}
	updates := field()
	if err != nil {
		return request{}, err
	}
	if req.updates, err = git.ParseUpdates([]byte(updates)); err != nil {
		return request{}, models.Invalid("%v.", err)
	}
	return req, nil
}
