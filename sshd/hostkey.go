package sshd

import (
	"slices"
	"strings"

	gossh "golang.org/x/crypto/ssh"

	"forge/sshd/hostkeys"
)

// PublicHostKeys returns the host keys in dir in the format of known_hosts. It generates any that are missing.
func PublicHostKeys(dir string) (lines []string, err error) {
	signers, err := hostkeys.Load(dir)
	for _, signer := range signers {
		lines = append(lines, strings.TrimSpace(string(gossh.MarshalAuthorizedKey(signer.PublicKey()))))
	}
	slices.Sort(lines)
	return lines, err
}
