package events

// What the site's audit log says of the git objects that administrators let in.
const (
	ObjectsAllowed    Kind = "objects.allowed"
	ObjectsDisallowed Kind = "objects.disallowed"
)
