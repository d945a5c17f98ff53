package access

import "forge/models"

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
