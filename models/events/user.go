package events

import "forge/models/platform/outbox"

// UserDeleted has the deleted account as its actor. Its handler purges what the account owned.
const UserDeleted outbox.Kind = "user.deleted"

// What only the site's audit log records.
const (
	UserRenamed       outbox.Kind = "user.renamed"
	UserSuspended     outbox.Kind = "user.suspended"
	UserUnsuspended   outbox.Kind = "user.unsuspended"
	UserPromoted      outbox.Kind = "user.promoted"
	UserDemoted       outbox.Kind = "user.demoted"
	UserPasswordReset outbox.Kind = "user.password_reset"
	ViewingStarted    outbox.Kind = "viewing.started"
	ViewingWrote      outbox.Kind = "viewing.wrote"
	ViewingStopped    outbox.Kind = "viewing.stopped"
)
