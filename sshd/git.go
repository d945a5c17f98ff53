package sshd

import (
	"context"
	"strings"

	"github.com/gliderlabs/ssh"

	"forge/gitserver"
	"forge/models/access"
	"forge/sshd/cmdline"
	"forge/sshd/commands"
)

// gitCommand recognises what git sends, such as: git-upload-pack '/acme/api.git'.
func gitCommand(line string) (command, path string, ok bool) {
	if rest, spaced := strings.CutPrefix(line, "git "); spaced {
		line = "git-" + rest
	}
	command, quoted, _ := strings.Cut(line, " ")
	if !gitserver.IsCommand(command) {
		return "", "", false
	}
	path, _ = cmdline.Split(quoted).Shift()
	return command, path, true
}

func (s *Server) serveGit(ctx context.Context, session ssh.Session, actor access.Actor, command, path string) error {
	if terminalOf(session) != nil {
		return cmdline.Usagef(`A terminal would garble git's data. Take "RequestTTY force" out of your SSH configuration for this host.`)
	}
	status, err := s.config.Git.ServeSSH(ctx, gitserver.SSHRequest{
		Actor: actor, Command: command, Path: path, Protocol: variable(session, envGitProtocol),
		Stdin: session, Stdout: session, Stderr: session.Stderr(),
	})
	if err == nil && status != 0 {
		return commands.Exit(status)
	}
	return err
}
