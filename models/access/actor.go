// Package access decides who may do what. Resolving a name for an actor gives
// a handle that carries the actor's role, and operations take that handle, so
// none can be called unchecked. Lists use the same rule as a SQL condition.
package access

import (
	"context"

	"forge/models"
	"forge/models/platform/admission"
	"forge/models/platform/db"
)

// Actor is whoever makes a request. The zero Actor is anonymous.
type Actor struct {
	User      *models.User   // nil when anonymous, and for a deploy key
	DeployKey *models.SSHKey // set in place of User
	Scope     models.Scope

	// Impersonator is the site administrator who is viewing the site as User, if any.
	Impersonator *models.User
}

// As returns the actor for a user whose credential has been checked. It
// refuses an account that may do nothing.
func As(user *models.User, scope models.Scope) (Actor, error) {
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

// AsDeployKey returns the actor for a repository's deploy key.
func AsDeployKey(key *models.SSHKey) Actor { return Actor{DeployKey: key, Scope: models.ScopeWrite} }

// AsUserID returns the actor that a job works for, as that account stands now.
func AsUserID(ctx context.Context, q db.Querier, id int64, scope models.Scope) (Actor, error) {
	user, err := db.PreparedOne[models.User](ctx, q, `SELECT `+models.UserColumns+` FROM users u WHERE u.id = ?0`, id)
	if err != nil {
		return Actor{}, db.IfMissing(err, models.Unauthenticated("This account was deleted."))
	}
	return As(user, scope)
}

// SignedIn reports whether the actor is a person with an account.
func (a Actor) SignedIn() bool { return a.User != nil }

// ID returns the user's id, or 0 if the actor is not a user.
func (a Actor) ID() int64 {
	if a.User == nil {
		return 0
	}
	return a.User.ID
}

// Need refuses unless the actor is a person whose credential has the scope.
func (a Actor) Need(scope models.Scope) error {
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

// Client returns whom admission counts the actor's work for. The address matters only if the actor is anonymous.
func (a Actor) Client(address string) admission.Client {
	switch {
	case a.SignedIn():
		return admission.Account(a.ID())
	case a.DeployKey != nil:
		return admission.KeyOwner(a.DeployKey)
	}
	return admission.Visitor(address)
}

// SiteAdmin is the handle that operations on the whole site take.
type SiteAdmin struct{ actor Actor }

// AsSiteAdmin returns the handle for an administrator. To anyone else such pages do not exist.
func AsSiteAdmin(actor Actor) (SiteAdmin, error) {
	if actor.SignedIn() && (!actor.User.Admin || actor.Impersonator != nil) {
		return SiteAdmin{}, models.NotFound("Page not found.")
	}
	return SiteAdmin{actor}, actor.Need(models.ScopeAdmin)
}

// Operator returns the handle of whoever runs the forge program, who has the database anyway.
func Operator() SiteAdmin { return SiteAdmin{} }

// Actor returns the administrator, or the zero Actor for the Operator.
func (a SiteAdmin) Actor() Actor { return a.actor }
