package mail

import "forge/models/platform/outbox"

// Queued is the event that requests one mail to be sent. Its payload is a SealedMail.
const Queued outbox.Kind = "mail.queued"

// SealedMail is an encrypted Message. Mail is encrypted in the queue because it may contain a sign-in link.
type SealedMail struct {
	Sealed []byte `json:"sealed"`
}
