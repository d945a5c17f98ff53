package sshd

import (
	"slices"
	"strings"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"

	"forge/models/platform/collect"
	"forge/sshd/hostkeys"
)

func loadHostKeys(dir string) ([]ssh.Signer, error) {
	signers, err := hostkeys.Load(dir)
	return collect.Map(signers, func(signer gossh.Signer) ssh.Signer { return signer }), err
}

// PublicHostKeys returns the host keys in dir in the format of known_hosts. It generates any that are missing.
func PublicHostKeys(dir string) (lines []string, err error) {
	signers, err := loadHostKeys(dir)
	for _, signer := range signers {
		lines = append(lines, strings.TrimSpace(string(gossh.MarshalAuthorizedKey(signer.PublicKey()))))
	}
	slices.Sort(lines)
	return lines, err
}
