package gitserver

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"forge/models"
	"forge/models/access"
)

const (
	lfsAuthenticate = "git-lfs-authenticate"
	ticketScheme    = "Ticket "
	ticketPurpose   = "lfs ticket"
	ticketLifetime  = 30 * time.Minute
)

// ticket is a signed credential for the LFS routes of one repository. A client gets it by authenticating over SSH.
// It grants no access itself: each request checks the SSH key's access again.
type ticket struct {
	Fingerprint string    `json:"key"`
	Holder      holder    `json:"holder"`
	Repo        string    `json:"repo"`
	Command     string    `json:"command"`
	Expires     time.Time `json:"expires"`
}

// holder identifies the key's owner, so that a ticket stops working if the key moves to another account or repository.
type holder struct {
	UserID      int64 `json:"user,omitempty"`
	DeployKeyID int64 `json:"deploy_key,omitempty"`
}

func holderOf(actor access.Actor) holder {
	if actor.DeployKey != nil {
		return holder{DeployKeyID: actor.DeployKey.ID}
	}
	return holder{UserID: actor.ID()}
}

// issueTicket handles the SSH command git-lfs-authenticate.
func (s *Server) issueTicket(ctx context.Context, request SSHRequest) error {
	command, err := lfsCommand(request.Operation)
	if err != nil {
		return err
	}
	t, err := s.authorizeObjects(ctx, request.Actor, command, request.Path)
	if err != nil {
		return err
	}
	issued := ticket{request.Fingerprint, holderOf(request.Actor), t.fullName(), command, time.Now().Add(ticketLifetime)}
	signed, err := s.sign(issued)
	if err != nil {
		return err
	}
	return json.NewEncoder(request.Stdout).Encode(newLFSAction(s.lfsURL(t), ticketScheme+signed, issued.Expires))
}

func (s *Server) sign(issued ticket) (string, error) {
	plain, err := json.Marshal(issued)
	encoded := base64.RawURLEncoding.EncodeToString(plain)
	return encoded + "." + s.core.Keys.For(ticketPurpose).Sign(encoded), err
}

func (s *Server) verifyTicket(ctx context.Context, signed, command, path string) (target, time.Time, error) {
	var shown ticket
	stale := models.Unauthenticated("This Git LFS credential has expired, or is for something else. Run the command again.")
	encoded, signature, _ := strings.Cut(signed, ".")
	plain, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil || !s.core.Keys.For(ticketPurpose).Verify(encoded, signature) || json.Unmarshal(plain, &shown) != nil {
		return target{}, time.Time{}, stale
	}
	owner, name, _ := splitPath(path)
	coversRequest := strings.EqualFold(shown.Repo, owner+"/"+name) && (command != receivePack || shown.Command == receivePack)
	if time.Now().After(shown.Expires) || !coversRequest {
		return target{}, time.Time{}, stale
	}
	actor, err := s.core.Accounts.KeyActor(ctx, shown.Fingerprint)
	if err != nil {
		return target{}, time.Time{}, err
	}
	if holderOf(actor) != shown.Holder {
		return target{}, time.Time{}, stale
	}
	t, err := s.authorizeObjects(ctx, actor, command, path)
	return t, shown.Expires, err
}
