package admission

import (
	"context"

	"forge/models"
	"forge/models/platform/rate"
)

// Client is the unit that slots are counted against: an account, all deploy keys of one repository, or an IP address.
type Client struct {
	userID  int64
	repoID  int64
	address string
}

// Caller is anything that can request a slot. access.Actor implements it.
type Caller interface {
	// Client returns the client that the caller counts as. The address matters only if the caller is anonymous.
	Client(address string) Client
}

func Account(userID int64) Client { return Client{userID: userID} }

// KeyOwner returns the client that owns an SSH key: its user, or its repository if it is a deploy key.
func KeyOwner(key *models.SSHKey) Client {
	if key.RepoID != 0 {
		return Client{repoID: key.RepoID}
	}
	return Client{userID: key.UserID}
}

// Anonymous returns the client of an anonymous request from an IP address.
func Anonymous(address string) Client { return Client{address: rate.AddressKey(address)} }

// clientOf returns the actor's client. If the actor is anonymous, it uses the IP address of the request in ctx.
func clientOf(ctx context.Context, actor Caller) Client {
	if r := requestFrom(ctx); r != nil {
		return actor.Client(r.address)
	}
	return actor.Client("")
}

func (c Client) anonymous() bool { return c.userID == 0 && c.repoID == 0 }

// signInHint returns the sentence to append to an error message for this client, if any.
func (c Client) signInHint() string {
	if c.anonymous() {
		return " People who are signed in get more."
	}
	return ""
}
