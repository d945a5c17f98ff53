package events

// UserDeleted has the deleted account as its actor. Its handler purges what the account owned.
const UserDeleted Kind = "user.deleted"

// What only the site's audit log records.
const (
	UserRenamed       Kind = "user.renamed"
	UserSuspended     Kind = "user.suspended"
	UserUnsuspended   Kind = "user.unsuspended"
	UserPromoted      Kind = "user.promoted"
	UserDemoted       Kind = "user.demoted"
	UserPasswordReset Kind = "user.password_reset"
	ViewingStarted    Kind = "viewing.started"
	ViewingWrote      Kind = "viewing.wrote"
	ViewingStopped    Kind = "viewing.stopped"
)
