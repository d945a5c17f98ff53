// Package accounts holds the operations on people: making accounts, and the
// keys, tokens and sessions by which they prove who they are.
package accounts

import (
	"forge/models/platform"
)

// Policy says who may sign up.
type Policy string

// The policies.
const (
	SignupInvite Policy = "invite" // with an invitation or a join code
	SignupOpen   Policy = "open"   // anyone
	SignupClosed Policy = "closed" // nobody: only the forge admin command makes accounts
)

// Config holds the settings that concern accounts.
type Config struct {
	Signup    Policy // empty means SignupInvite
	SignupOrg string // under SignupOpen, the home of those who name none
}

// Service performs the operations.
type Service struct {
	p       *platform.Platform
	config  Config
	hashing chan struct{} // one place per password that is being hashed
}

// New returns the service.
func New(p *platform.Platform, config Config) *Service {
	return &Service{p: p, config: config, hashing: make(chan struct{}, hashesAtOnce)}
}
