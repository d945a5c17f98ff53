package sshd

import (
	"context"
	"slices"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"

	"forge/models/platform/errs"
)

const (
	maxSessions = 64 // concurrent sessions on one connection
	maxRequests = 64 // accepted channel requests in one session
	maxEnvBytes = 4096
)

// serveChannel runs one session, with a context that ends when its channel closes.
// The library's own context lasts as long as the connection, which ControlMaster keeps open.
func (c *connection) serveChannel(_ *ssh.Server, conn *gossh.ServerConn, channel gossh.NewChannel, connCtx ssh.Context) {
	defer c.server.recoverPanic()
	defer c.open.Add(-1)
	if c.open.Add(1) > maxSessions {
		_ = channel.Reject(gossh.ResourceShortage, "too many commands at once on one connection")
		return
	}
	release, err := c.server.config.Services.Admission.AcquireSession(connCtx, c.identity.client)
	if err != nil {
		_ = channel.Reject(gossh.ResourceShortage, errs.Explain(err).Message)
		return
	}
	defer release()
	c.countSession(+1)
	defer c.countSession(-1)
	ctx, cancel := context.WithCancel(connCtx)
	defer cancel()
	handler := func(session ssh.Session) { c.serveSession(ctx, session) }
	ssh.DefaultSessionHandler(&ssh.Server{Handler: handler}, conn, filteredChannel{channel}, connCtx)
}

// filteredChannel refuses channel requests that the SSH library mishandles. The library accepts agent forwarding, stores any number
// of environment variables, and blocks on a window size change that nobody reads.
type filteredChannel struct{ gossh.NewChannel }

func (s filteredChannel) Accept() (gossh.Channel, <-chan *gossh.Request, error) {
	channel, requests, err := s.NewChannel.Accept()
	if err != nil {
		return nil, nil, err
	}
	screened := make(chan *gossh.Request, maxRequests)
	go func() {
		defer close(screened)
		passed := 0
		for request := range requests {
			if passed < maxRequests && isAllowedRequest(request) {
				passed++
				screened <- request
			} else {
				_ = request.Reply(false, nil)
			}
		}
	}()
	return channel, screened, nil
}

func isAllowedRequest(request *gossh.Request) bool {
	if request.Type != "env" {
		return slices.Contains([]string{"exec", "shell", "pty-req"}, request.Type)
	}
	var variable struct{ Name, Value string }
	return len(request.Payload) <= maxEnvBytes && gossh.Unmarshal(request.Payload, &variable) == nil &&
		slices.Contains([]string{envGitProtocol, envRepo, envNoColor}, variable.Name)
}
