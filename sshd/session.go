package sshd

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/gliderlabs/ssh"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/logs"
	"forge/sshd/commands/cli"
	"forge/sshd/output"
)

// The environment variables that a client may send.
const (
	envGitProtocol = "GIT_PROTOCOL"
	envRepo        = "FORGE_REPO"
	envNoColor     = "NO_COLOR"
)

// closeGrace is how long a finished session waits for the client to read the last output and close the channel. Shutdown waits too.
const closeGrace = 5 * time.Second

func (c *connection) serveSession(ctx context.Context, session ssh.Session) {
	s := c.server
	defer s.recoverPanic()
	ctx, _ = logs.NewRequest(ctx)
	v := &sessionRecord{start: time.Now(), client: session.RemoteAddr().String()}
	ctx, ticket := s.config.Services.Admission.StartRequest(ctx, c.address())
	defer ticket.Close()
	session = timeoutSession{session, c, ticket}
	out := output.New(session, session.Stderr(), terminalOf(session))
	err := error(models.Unavailable("The server is restarting. Try again in a moment."))
	if s.beginSession() {
		defer s.sessions.Done()
		err = c.run(ctx, session, ticket, out, v)
	}
	status := s.commands.Finish(ctx, out, err)
	ticket.Close() // release the admission slots now: the client may be slow to close the session
	// Exit fails only if the client has gone.
	_ = session.Exit(status)
	s.logSession(ctx, v, status)
	select {
	case <-ctx.Done():
	case <-time.After(closeGrace):
	}
}

func (c *connection) run(ctx context.Context, session ssh.Session, ticket *admission.Request, out *output.Printer, v *sessionRecord) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	request := cli.Request{
		Line: session.RawCommand(), Key: c.identity.key, IsSignup: c.identity.signup, ClientRepo: sessionEnv(session, envRepo),
		From: c.address(), Stdin: ticket.WrapInput(ctx, session), Out: out, Stopping: c.server.accepting.Done(),
		OnCommand: func(command string) { v.command = command },
	}
	if !request.IsSignup {
		if request.Actor, err = c.server.config.Services.Accounts.KeyActor(ctx, request.Key.Fingerprint); err != nil {
			return err
		}
		if request.Actor.User != nil {
			v.user = request.Actor.User.Login
		}
	}
	if err := admission.Admit(ctx, request.Actor); err != nil {
		return err
	}
	if transfer, ok := gitCommand(request.Line); ok && !request.IsSignup {
		transfer.Actor, transfer.Fingerprint = request.Actor, request.Key.Fingerprint
		v.command, v.repo = transfer.Command, fmt.Sprintf("%.150s", transfer.Path)
		return c.server.serveGit(ctx, session, transfer)
	}
	if err := admission.AcquireWorkSlot(ctx); err != nil {
		return err
	}
	return c.server.commands.Run(ctx, request)
}

func terminalOf(session ssh.Session) *output.Terminal {
	pty, _, ok := session.Pty()
	if !ok {
		return nil
	}
	return &output.Terminal{Width: pty.Window.Width, Color: sessionEnv(session, envNoColor) == "" && pty.Term != "dumb"}
}

func sessionEnv(session ssh.Session, name string) string {
	for _, pair := range session.Environ() {
		if value, ok := strings.CutPrefix(pair, name+"="); ok {
			return value
		}
	}
	return ""
}

// A sessionRecord is what is logged and measured for one session. It omits the command's arguments, which may be secrets.
type sessionRecord struct {
	start   time.Time
	client  string
	user    string
	command string // the command's canonical name, never the raw line
	repo    string // the repository path, for Git commands
}

func (s *Server) logSession(ctx context.Context, v *sessionRecord, status int) {
	command := cmp.Or(v.command, "none")
	s.timings.Record(v.start, command, strconv.Itoa(status))
	s.config.Log.LogAttrs(ctx, slog.LevelInfo, "ssh", slog.String("command", command), slog.String("repo", v.repo), slog.String("user", v.user),
		slog.Int("status", status), slog.Duration("took", time.Since(v.start)), slog.String("client", v.client))
}
