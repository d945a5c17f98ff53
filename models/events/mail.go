package events

// MailQueued asks for one mail to be sent. Its payload is a SealedMail.
const MailQueued Kind = "mail.queued"

// SealedMail is encrypted, because a mail may hold a link that signs someone in.
type SealedMail struct {
	Sealed []byte `json:"sealed"`
}
