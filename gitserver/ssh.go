package gitserver

import (
	"context"
	"errors"
	"fmt"
	"io"

	"forge/hooks"
	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/text"
)

// SSHRequest is a git client's command, such as git-upload-pack 'acme/api.git'.
type SSHRequest struct {
	Actor    access.Actor
	Command  string
	Path     string
	Protocol string // the value of GIT_PROTOCOL
	Stdin    io.Reader
	Stdout   io.Writer
	Stderr   io.Writer

	// For git-lfs-authenticate.
	Operation   string // "upload" or "download"
	Fingerprint string // identifies the key that the client authenticated with
}

func IsCommand(name string) bool {
	return name == uploadPack || name == receivePack || name == uploadArchive || name == lfsAuthenticate
}

// ServeSSH runs a git command. It returns git's exit status, or an error that the caller must show to the client.
// The caller must then close the session, which ends any blocked read or write.
func (s *Server) ServeSSH(ctx context.Context, request SSHRequest) (status int, err error) {
	if !IsCommand(request.Command) {
		return 0, models.Invalid("%.50q is not a git command that Forge serves.", request.Command)
	}
	if request.Command == lfsAuthenticate {
		return 0, s.issueTicket(ctx, request)
	}
	t, err := s.authorize(ctx, request.Actor, request.Command, request.Path)
	if err != nil {
		return 0, err
	}
	// For a push, the pre-receive hook prints this note, on both transports.
	if t.repo.Moved && t.command != receivePack {
		_, _ = fmt.Fprintln(request.Stderr, hooks.MovedNote(t.repo, s.core.Site))
	}
	err = s.serve(ctx, t, git.Exchange{Protocol: request.Protocol, In: request.Stdin, Out: request.Stdout})
	if exit, ok := errors.AsType[*git.ExitError](err); ok {
		s.core.Log.InfoContext(ctx, "git gave up", "command", t.command, "path", request.Path, "error", exit)
		if exit.Stderr != "" {
			_, _ = fmt.Fprintln(request.Stderr, text.ForTerminal(exit.Stderr))
		}
		return exit.Status, nil
	}
	return 0, err
}
