package events

import "forge/models/platform/outbox"

// These kinds appear only in the site's audit log, when an administrator allows or disallows malformed git objects.
const (
	ObjectsAllowed    outbox.Kind = "objects.allowed"
	ObjectsDisallowed outbox.Kind = "objects.disallowed"
)
