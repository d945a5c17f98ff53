package events

import "forge/models/platform/outbox"

// What the site's audit log says of the git objects that administrators let in.
const (
	ObjectsAllowed    outbox.Kind = "objects.allowed"
	ObjectsDisallowed outbox.Kind = "objects.disallowed"
)
