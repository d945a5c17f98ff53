package access

import (
	"context"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/db"
)

// Actor is the user or deploy key that makes a request. The zero Actor is an anonymous visitor.
type Actor struct {
	User      *models.User   // nil when anonymous, and for a deploy key
	DeployKey *models.SSHKey // set in place of User
	Scope     models.Scope

	// Impersonator is the site administrator who is viewing the site as User, if any.
	Impersonator *models.User
}

// AsUser returns the actor for an authenticated user. It refuses an account that is deleted, is suspended or has no home organization.
func AsUser(user *models.User, scope models.Scope) (Actor, error) {
	switch {
	case !user.DeletedAt.IsZero():
		return Actor{}, models.Unauthenticated("This account was deleted.")
	case user.Suspended():
		return Actor{}, models.Forbidden("The account %s is suspended. Ask an administrator of this site.", user.Login)
	case user.OrganizationID == 0:
		return Actor{}, models.Forbidden("The account %s has no home organization. Ask an administrator of this site.", user.Login)
	}
	return Actor{User: user, Scope: scope}, nil
}

func AsDeployKey(key *models.SSHKey) Actor { return Actor{DeployKey: key, Scope: models.ScopeWrite} }

// AsUserID loads a user and returns their actor. Like AsUser, it refuses a deleted or suspended account.
func AsUserID(ctx context.Context, q db.Querier, id int64, scope models.Scope) (Actor, error) {
	user, err := db.PreparedOne[models.User](ctx, q, `SELECT `+models.UserColumns+` FROM users u WHERE u.id = ?0`, id)
	if err != nil {
		return Actor{}, db.IfMissing(err, models.Unauthenticated("This account was deleted."))
	}
	return AsUser(user, scope)
}

// SignedIn reports whether the actor is a user, as opposed to a visitor or a deploy key.
func (a Actor) SignedIn() bool { return a.User != nil }

// ID returns the user's id, or 0 if the actor is not a user.
func (a Actor) ID() int64 {
	if a.User == nil {
		return 0
	}
	return a.User.ID
}

// RequireScope returns an error unless the actor is a signed-in user whose credential has the scope.
func (a Actor) RequireScope(scope models.Scope) error {
	if a.DeployKey != nil {
		return models.Forbidden("A deploy key can only fetch from and push to its repository.")
	}
	if !a.SignedIn() {
		return models.Unauthenticated("Sign in to do that.")
	}
	if !a.Scope.Includes(scope) && a.Impersonator != nil {
		return models.Forbidden("You are viewing the site as %s, read-only. Switch on write mode to do that.", a.User.Login)
	}
	if !a.Scope.Includes(scope) {
		return models.Forbidden("That needs the %s scope, and this token has %s. Make one with \"token create NAME --scope %[1]s\".", scope, a.Scope)
	}
	return nil
}

// Client returns the client whose concurrency limits the actor's requests count against. Only visitors are keyed by address.
func (a Actor) Client(address string) admission.Client {
	switch {
	case a.SignedIn():
		return admission.Account(a.ID())
	case a.DeployKey != nil:
		return admission.KeyOwner(a.DeployKey)
	}
	return admission.Anonymous(address)
}

// SiteAdmin is the handle that site-wide operations take as proof that the caller is a site administrator.
type SiteAdmin struct{ actor Actor }

// AsSiteAdmin returns the handle for a site administrator. Other users get "not found", which hides the admin pages.
func AsSiteAdmin(actor Actor) (SiteAdmin, error) {
	if actor.SignedIn() && (!actor.User.Admin || actor.Impersonator != nil) {
		return SiteAdmin{}, models.NotFound("Page not found.")
	}
	return SiteAdmin{actor}, actor.RequireScope(models.ScopeAdmin)
}

// Operator returns the handle for commands that run on the server. Whoever runs them can reach the database, so it checks nothing.
func Operator() SiteAdmin { return SiteAdmin{} }

// Actor returns the administrator, or the zero Actor for the Operator.
func (a SiteAdmin) Actor() Actor { return a.actor }

// CheckDeployKey refuses a deploy key that is switched off. It also refuses a key if the user who added it has lost admin
// access, so that the key stops working at once, before package offboarding switches it off.
func CheckDeployKey(ctx context.Context, q db.Querier, key *models.SSHKey) error {
	usable, err := q.NewSelect().Model(key).WherePK().Where("k.orphaned_at IS NULL").Where(KeyAdderIsAdmin()).Exists(ctx)
	if err != nil || usable {
		return err
	}
	return models.Forbidden("This deploy key is switched off, because whoever added it no longer administers its repository. "+
		"An administrator can switch it on with \"repo deploy-key adopt %d\".", key.ID)
}
