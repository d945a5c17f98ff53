package admission

import (
	"context"

	"forge/models"
	"forge/models/platform/rate"
)

// Client is whoever slots are counted for: an account, a repository's deploy keys, or else an address.
type Client struct {
	userID  int64
	repoID  int64
	address string
}

// Caller is whoever asks for a slot. Caller implements it.
type Caller interface {
	// Client returns the client that the caller counts as. The address matters only if the caller is anonymous.
	Client(address string) Client
}

// Account returns the client of a signed-in user.
func Account(userID int64) Client { return Client{userID: userID} }

// KeyOwner returns the client whose SSH key it is.
func KeyOwner(key *models.SSHKey) Client {
	if key.RepoID != 0 {
		return Client{repoID: key.RepoID}
	}
	return Client{userID: key.UserID}
}

// Visitor returns the anonymous client at an address.
func Visitor(address string) Client { return Client{address: rate.Origin(address)} }

// clientOf is Caller.Client with the address of the request that ctx belongs to, if any.
func clientOf(ctx context.Context, actor Caller) Client {
	if t := ticketOf(ctx); t != nil {
		return actor.Client(t.address)
	}
	return actor.Client("")
}

func (c Client) anonymous() bool { return c.userID == 0 && c.repoID == 0 }

// advice ends a refusal.
func (c Client) advice() string {
	if c.anonymous() {
		return " People who are signed in get more."
	}
	return ""
}
