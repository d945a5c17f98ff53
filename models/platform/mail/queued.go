package mail

import "forge/models/platform/outbox"

// Queued asks for one mail to be sent. Its payload is a SealedMail.
const Queued outbox.Kind = "mail.queued"

// SealedMail is encrypted, because a mail may hold a link that signs someone in.
type SealedMail struct {
	Sealed []byte `json:"sealed"`
}
