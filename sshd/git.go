package sshd

import (
	"context"
	"strings"

	"github.com/gliderlabs/ssh"

	"forge/gitserver"
	"forge/sshd/cmdline"
	"forge/sshd/commands/cli"
)

// gitCommand parses a command line that git or git-lfs sent, such as: git-upload-pack '/acme/api.git'.
func gitCommand(line string) (request gitserver.SSHRequest, ok bool) {
	if rest, spaced := strings.CutPrefix(line, "git "); spaced {
		line = "git-" + rest
	}
	command, quoted, _ := strings.Cut(line, " ")
	if !gitserver.IsCommand(command) {
		return request, false
	}
	path, rest := cmdline.Split(quoted).Shift()
	operation, _ := rest.Shift()
	return gitserver.SSHRequest{Command: command, Path: path, Operation: operation}, true
}

func (s *Server) serveGit(ctx context.Context, session ssh.Session, request gitserver.SSHRequest) error {
	if terminalOf(session) != nil {
		return cmdline.Usagef(`A terminal would garble git's data. Take "RequestTTY force" out of your SSH configuration for this host.`)
	}
	request.Protocol, request.Stdin, request.Stdout, request.Stderr = sessionEnv(session, envGitProtocol), session, session, session.Stderr()
	status, err := s.config.Git.ServeSSH(ctx, request)
	if err == nil && status != 0 {
		return cli.Exit(status)
	}
	return err
}
