package sshd

import (
	"fmt"
	"sync"
	"time"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/errs"
	"forge/models/platform/sshkey"
	"forge/sshd/commands/cli"
)

const (
	maxAuthTries   = 64 // an SSH agent may offer many keys
	maxSkippedKeys = 10_000
)

// identity is the key that a client authenticated with. Its account is looked up again for each session.
type identity struct {
	key    sshkey.Key
	signup bool
	client admission.Client // whom admission control counts this connection's sessions against
}

// handshake is the state of a connection until its client has authenticated.
type handshake struct {
	deadline *time.Timer
	conn     gossh.ServerPreAuthConn
	refused  []string // fingerprints of the keys that were refused
	hintSent bool
	owners   map[string]admission.Client // the owners of the known keys that the client offered, by fingerprint
}

func (c *connection) configure(ctx ssh.Context) *gossh.ServerConfig {
	c.handshake.owners = map[string]admission.Client{}
	return &gossh.ServerConfig{
		MaxAuthTries:            maxAuthTries,
		PublicKeyAuthAlgorithms: sshkey.SignatureAlgorithms(),
		PreAuthConnCallback:     func(conn gossh.ServerPreAuthConn) { c.handshake.conn = conn },
		// A client can offer keys that it does not hold. So the identity is set only here, after the signature check.
		VerifiedPublicKeyCallback: func(conn gossh.ConnMetadata, public gossh.PublicKey, perms *gossh.Permissions, _ string) (*gossh.Permissions, error) {
			key, err := sshkey.FromPublicKey(public)
			if err != nil {
				return nil, err
			}
			c.identity = identity{key: key, signup: conn.User() == cli.SignupLogin, client: admission.Anonymous(c.address())}
			if owner, known := c.handshake.owners[key.Fingerprint]; known {
				c.identity.client = owner
			}
			c.handshake.deadline.Stop()
			c.server.keysBeforeValidKey.add(c.handshake.refused)
			go c.keepAlive(ctx)
			return perms, nil
		},
	}
}

// checkOfferedKey refuses an unknown key, so that the client tries its next one. If the account is suspended or the database is down, the
// key is accepted here and its sessions are refused instead, because a session can tell the user why.
func (c *connection) checkOfferedKey(ctx ssh.Context, public ssh.PublicKey) bool {
	key, err := sshkey.FromPublicKey(public)
	if err != nil {
		c.refuseKey(gossh.FingerprintSHA256(public), errs.Explain(err).Message+"\n")
		return false
	}
	if c.handshake.conn.User() == cli.SignupLogin {
		return true
	}
	stored, err := c.server.config.Services.Accounts.FindKey(ctx, key.Fingerprint)
	if errs.Is(err, models.CodeUnauthenticated) {
		c.refuseKey(key.Fingerprint, "")
		return false
	}
	if err == nil {
		c.handshake.owners[key.Fingerprint] = admission.KeyOwner(stored)
	}
	return true
}

// refuseKey records a refused key and sends the hint on how to get access at once, since the client may have no more keys to try.
// It sends no hint if an earlier connection offered this key and then a valid one, or that user would see it on every command.
func (c *connection) refuseKey(fingerprint, reason string) {
	c.handshake.refused = append(c.handshake.refused, fingerprint)
	if !c.server.keysBeforeValidKey.has(fingerprint) {
		c.sendHint(reason)
	}
}

// refuseInteractive refuses keyboard-interactive authentication and sends the hint on how to get access.
// Clients try this method last, so the hint also reaches clients that have no key at all.
func (c *connection) refuseInteractive(ssh.Context, gossh.KeyboardInteractiveChallenge) bool {
	c.sendHint("")
	return false
}

func (c *connection) sendHint(reason string) {
	if c.handshake.hintSent {
		return
	}
	c.handshake.hintSent = true
	site := c.server.config.Services.Site
	advice := fmt.Sprintf("If access is denied, add your key at %s or sign up: %s signup\n",
		site.URL("/settings/keys"), site.SSHCommand(cli.SignupLogin))
	if c.handshake.conn.User() == cli.SignupLogin {
		advice = ""
		if reason == "" {
			advice = "Signing up takes an SSH key. Make one with \"ssh-keygen -t ed25519\".\n"
		}
	}
	// If this cannot be sent, the handshake fails at its next step.
	_ = c.handshake.conn.SendAuthBanner(reason + advice)
}

// keySet is a set of fingerprints that empties itself when it grows past maxSkippedKeys.
type keySet struct {
	lock sync.Mutex
	keys map[string]bool
}

func (s *keySet) add(fingerprints []string) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.keys == nil || len(s.keys) > maxSkippedKeys {
		s.keys = map[string]bool{}
	}
	for _, fingerprint := range fingerprints {
		s.keys[fingerprint] = true
	}
}

func (s *keySet) has(fingerprint string) bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	return s.keys[fingerprint]
}
