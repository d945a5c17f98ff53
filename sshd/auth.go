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
	maxAuthTries    = 64 // an agent may hold many keys
	maxRememberKeys = 10_000
)

// identity is what a client has proved. The account behind the key is looked up anew for each session.
type identity struct {
	key      sshkey.Key
	newcomer bool
	client   admission.Client // whose share of the sessions it uses
}

// handshake is the state of a connection until its client has proved a key.
type handshake struct {
	deadline *time.Timer
	client   gossh.ServerPreAuthConn
	refused  []string // fingerprints
	advised  bool
	owners   map[string]admission.Client // of the known keys that the client has offered, by fingerprint
}

func (c *connection) configure(ctx ssh.Context) *gossh.ServerConfig {
	c.handshake.owners = map[string]admission.Client{}
	return &gossh.ServerConfig{
		MaxAuthTries:            maxAuthTries,
		PublicKeyAuthAlgorithms: sshkey.SignatureAlgorithms(),
		PreAuthConnCallback:     func(client gossh.ServerPreAuthConn) { c.handshake.client = client },
		// A client may offer keys that it does not hold, so only this callback says who it is.
		VerifiedPublicKeyCallback: func(client gossh.ConnMetadata, public gossh.PublicKey, permissions *gossh.Permissions, _ string) (*gossh.Permissions, error) {
			key, err := sshkey.FromPublicKey(public)
			if err != nil {
				return nil, err
			}
			c.identity = identity{key: key, newcomer: client.User() == cli.NewcomerLogin, client: admission.Visitor(c.address())}
			if owner, known := c.handshake.owners[key.Fingerprint]; known {
				c.identity.client = owner
			}
			c.handshake.deadline.Stop()
			c.server.passedOver.add(c.handshake.refused)
			go c.keepAlive(ctx)
			return permissions, nil
		},
	}
}

// considerKey refuses an unknown key, so that the client goes on to its next.
// Where the account is suspended or the database is away, the key passes here
// and its sessions are refused, since they can tell the person why.
func (c *connection) considerKey(ctx ssh.Context, public ssh.PublicKey) bool {
	key, err := sshkey.FromPublicKey(public)
	if err != nil {
		c.refuse(gossh.FingerprintSHA256(public), errs.Explain(err).Message+"\n")
		return false
	}
	if c.handshake.client.User() == cli.NewcomerLogin {
		return true
	}
	stored, err := c.server.config.Services.Accounts.FindKey(ctx, key.Fingerprint)
	if errs.Is(err, models.CodeUnauthenticated) {
		c.refuse(key.Fingerprint, "")
		return false
	}
	if err == nil {
		c.handshake.owners[key.Fingerprint] = admission.KeyOwner(stored)
	}
	return true
}

// refuse advises at the first unknown key, because a client does not say which
// is its last. It stays silent about a key that has been followed by a good
// one before, or its owner would read the advice at every command.
func (c *connection) refuse(fingerprint, reason string) {
	c.handshake.refused = append(c.handshake.refused, fingerprint)
	if !c.server.passedOver.has(fingerprint) {
		c.advise(reason)
	}
}

// explainRefusal asks nothing and admits nobody. Clients try this method
// last, so it reaches those that have no key at all.
func (c *connection) explainRefusal(ssh.Context, gossh.KeyboardInteractiveChallenge) bool {
	c.advise("")
	return false
}

func (c *connection) advise(reason string) {
	if c.handshake.advised {
		return
	}
	c.handshake.advised = true
	site := c.server.config.Services.Site
	advice := fmt.Sprintf("If access is denied, add your key at %s or sign up: %s signup\n",
		site.URL("/settings/keys"), site.SSHCommand(cli.NewcomerLogin))
	if c.handshake.client.User() == cli.NewcomerLogin {
		advice = ""
		if reason == "" {
			advice = "Signing up takes an SSH key. Make one with \"ssh-keygen -t ed25519\".\n"
		}
	}
	// If this cannot be sent, the handshake fails at its next step.
	_ = c.handshake.client.SendAuthBanner(reason + advice)
}

// keySet holds fingerprints, and starts afresh when it is full.
type keySet struct {
	lock sync.Mutex
	keys map[string]bool
}

func (s *keySet) add(fingerprints []string) {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.keys == nil || len(s.keys) > maxRememberKeys {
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
