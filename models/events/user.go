package events

import "forge/models/platform/outbox"

// UserDeleted is the job that purges what a deleted account owned. Its actor is that account.
const UserDeleted outbox.Kind = "user.deleted"

// These kinds appear only in the site's audit log.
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
