package admission

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/rate"
)

// Client is whoever slots are counted for: an account, a repository's deploy keys, or else an address.
type Client struct {
	userID  int64
	repoID  int64
	address string
}

// ClientFor returns the client behind an actor. The address counts only if the actor is anonymous.
func ClientFor(actor access.Actor, address string) Client {
	switch {
	case actor.SignedIn():
		return Client{userID: actor.ID()}
	case actor.DeployKey != nil:
		return KeyOwner(actor.DeployKey)
	}
	return Visitor(address)
}

// KeyOwner returns the client whose SSH key it is.
func KeyOwner(key *models.SSHKey) Client {
	if key.RepoID != 0 {
		return Client{repoID: key.RepoID}
	}
	return Client{userID: key.UserID}
}

// Visitor returns the anonymous client at an address.
func Visitor(address string) Client { return Client{address: rate.Origin(address)} }

// clientOf is ClientFor with the address of the request that ctx belongs to, if any.
func clientOf(ctx context.Context, actor access.Actor) Client {
	if t := ticketOf(ctx); t != nil {
		return ClientFor(actor, t.address)
	}
	return ClientFor(actor, "")
}

func (c Client) anonymous() bool { return c.userID == 0 && c.repoID == 0 }

// advice ends a refusal.
func (c Client) advice() string {
	if c.anonymous() {
		return " People who are signed in get more."
	}
	return ""
}
